"""Cell identities: PCIs for LTE and NR, and BSICs for GSM."""
