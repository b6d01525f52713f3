"""Many fishers on one stock, each an agent, under a regulator."""
