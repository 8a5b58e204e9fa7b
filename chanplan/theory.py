"""The papers' results as functions. docs/reference/solver.md maps each to its theorem."""

from planners.hops.theorems import extend_simplicial, hop_bound, is_simplicial
from planners.improper.theorems import (
    ImproperBounds,
    defective,
    improper_bounds,
    solve_at_precision,
)
from planners.lists.certificate import BadBlock, proves_infeasible
from planners.lists.theorems import exceeds_weighted_degree, greedy_assignment
from planners.vectorial.theorems import (
    all_colourings,
    least_extension,
    maximal_demands,
    nearest_demands,
    permissible,
    weighted_chromatic_number,
)

__all__ = [
    "BadBlock",
    "ImproperBounds",
    "all_colourings",
    "defective",
    "exceeds_weighted_degree",
    "extend_simplicial",
    "greedy_assignment",
    "hop_bound",
    "improper_bounds",
    "is_simplicial",
    "least_extension",
    "maximal_demands",
    "nearest_demands",
    "permissible",
    "proves_infeasible",
    "solve_at_precision",
    "weighted_chromatic_number",
]
