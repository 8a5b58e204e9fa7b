"""Running simulations: locally or on a cluster, resuming where a study stopped."""
