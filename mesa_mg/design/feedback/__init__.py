"""The search for feedback pins: whom to pin, to which side, and with which thresholds."""
