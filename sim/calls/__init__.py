"""Calls: drawing them, and playing them on the cells' circuits."""
