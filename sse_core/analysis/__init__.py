"""Questions asked through the solver, with a folder for each subject."""
