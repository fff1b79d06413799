"""The equation file."""
