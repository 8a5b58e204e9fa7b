"""The sections of a scenario, and their keys."""
