"""Graph algorithms for channel planning. They know nothing of radio, time or files."""
