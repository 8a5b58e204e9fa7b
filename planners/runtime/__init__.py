"""What a method works with: its task, its budget, CP-SAT and the parts that kernels share."""
