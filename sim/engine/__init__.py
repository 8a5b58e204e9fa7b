"""The simulation loop, and what a model must provide to run on it."""
