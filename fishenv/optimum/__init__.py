"""The best that full information allows: dynamic programming, or a search with foresight."""
