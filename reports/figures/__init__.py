"""Charts and still maps."""
