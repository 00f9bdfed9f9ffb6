"""The searches that play their candidates: an evolutionary search, races and judging runs."""
