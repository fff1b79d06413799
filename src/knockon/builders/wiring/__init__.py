"""From loaded entities to equations and a model."""
