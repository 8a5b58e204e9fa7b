"""What every package uses: arrays, kernels, errors, limits and exact numbers."""
