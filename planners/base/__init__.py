"""Basics for every package: arrays, errors, interrupts, size limits and exact numbers."""
