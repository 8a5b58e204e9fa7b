"""Bertossi, Pinotti and Rizzi, "Channel assignment on strongly-simplicial graphs"."""
