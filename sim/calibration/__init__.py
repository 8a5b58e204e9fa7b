"""Fitting the radio model to a drive test, and predicting the signal at points."""
