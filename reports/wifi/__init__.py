"""The report of a Wi-Fi network."""
