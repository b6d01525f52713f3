"""Results for people: the leaderboard's wording, plots and the HTML report."""
