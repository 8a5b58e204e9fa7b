"""A problem, its goals and its solution."""
