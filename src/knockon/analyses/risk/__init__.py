"""The spread of the impact over many scenarios."""
