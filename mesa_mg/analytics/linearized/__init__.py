"""An approximate theory for rules that are not linear: small fluctuations about a fixed point."""
