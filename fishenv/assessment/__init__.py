"""From data to a stock: surplus-production fits, and cohort analysis."""
