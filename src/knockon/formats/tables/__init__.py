"""Tables as models."""
