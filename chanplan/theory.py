"""The papers' results as functions. docs/algorithms.md maps each to its theorem."""

from planners.vectorial.theorems import (
    all_colourings,
    least_extension,
    maximal_demands,
    nearest_demands,
    permissible,
    weighted_chromatic_number,
)

__all__ = [
    "all_colourings",
    "least_extension",
    "maximal_demands",
    "nearest_demands",
    "permissible",
    "weighted_chromatic_number",
]
