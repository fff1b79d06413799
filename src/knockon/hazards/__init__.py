"""Where initial failures come from."""
