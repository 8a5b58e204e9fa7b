"""Offered traffic, and forecasts of it."""
