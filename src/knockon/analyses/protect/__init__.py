"""What to protect."""
