"""Wi-Fi, where neighbours share a channel by taking turns."""
