"""Questions asked through the solver: curves, validation, sweeps."""
