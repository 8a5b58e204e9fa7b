"""Runs and studies: their jobs, where those run, and how results are kept."""
