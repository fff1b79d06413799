"""Array helpers that know nothing of models."""
