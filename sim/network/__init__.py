"""Cells, their band, their restrictions, their coverage, and events."""
