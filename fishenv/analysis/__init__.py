"""What `analyze` finds: reference points, equilibria and their stability."""
