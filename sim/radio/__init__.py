"""Propagation, best servers and interference."""
