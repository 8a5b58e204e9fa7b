"""Numba's decorators, and the cache of compiled kernels."""
