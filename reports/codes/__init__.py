"""The report of a plan of PCIs."""
