"""Choosing what to protect: the best plan against the failures seen, then the worst against it."""
