"""What a study finds: its tables, metrics, targets and verdict."""
