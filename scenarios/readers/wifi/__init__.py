"""Access points, and who hears whom."""
