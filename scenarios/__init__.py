"""What users bring: scenarios, the files that they name, and problem files."""
