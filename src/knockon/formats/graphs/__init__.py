"""GraphML and NetworkX."""
