"""The questions that a user asks: run, compare, capacity and plan."""
