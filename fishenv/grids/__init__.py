"""States, actions and noise on grids, for the optimum and the viability kernel."""
