"""Data traffic in LTE and NR: files that share their cell's time, and cells that interfere."""
