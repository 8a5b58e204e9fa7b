"""Král' and Škrekovski, "A theorem about the channel assignment problem"."""
