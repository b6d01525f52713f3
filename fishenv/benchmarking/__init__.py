"""The benchmark for learning agents: its baselines, its protocol and its scores."""
