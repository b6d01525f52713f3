"""Training with stable-baselines3."""
