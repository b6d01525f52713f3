"""Control theory on the models."""
