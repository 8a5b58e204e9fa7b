"""The goal `interference`: every demand met within the band, at the least total penalty."""
