"""Fitting the propagation model to a drive test, and predicting the signal at points."""
