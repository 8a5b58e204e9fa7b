"""Graph algorithms for channel planning. They do not model radio or time, and read no
input files."""
