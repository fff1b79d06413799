"""Finding and proving the worst failures."""
