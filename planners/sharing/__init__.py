"""Sets of cells that can share a channel or a slot, and sets that never can."""
