"""Where halos, experiments and the solver meet."""
