"""The fit with process error: a surplus-production stock that chance moves as well as fishing."""
