"""The table engine: a rule with no memory, played for many sets of pins at once."""
