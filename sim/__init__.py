"""The simulator: layouts, radio, demand, calls, and the policies that plan each epoch."""
