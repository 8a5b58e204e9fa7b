"""What the result of every study can do, besides holding its tables."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, cast

from sim.results.verdict import uncertain

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure

    from sim.results.results import Results


def from_reports(name: str) -> Callable[..., Any]:
    """The reports build on the simulator, and load Matplotlib, so they are found only when used."""
    return cast(Callable[..., Any], resolve_name(f"reports.notebook:{name}"))


class Study:
    @property
    def _base(self) -> "Results":
        return cast("Results", cast(Any, self).base)

    @property
    def uncertain(self) -> dict[str, list[str]]:
        """For each planner, the targets whose 95 % interval spans their limit in `base`."""
        return uncertain(self._base.targets, self._base.replications)

    def figures(self) -> "dict[str, Figure]":
        """The report's charts and still maps by name, newly drawn."""
        return cast("dict[str, Figure]", from_reports("figures")(self))

    def figure(self, name: str) -> "Figure":
        return cast("Figure", from_reports("figure")(self, name))

    def graph(self) -> "nx.DiGraph[str]":
        """A node for each cell, with its position, and an arc from each interferer to its victim,
        with the columns of `interference`."""
        import networkx as nx

        base = self._base
        graph: nx.DiGraph[str] = nx.DiGraph()
        places = base.network.set_index("cell").filter(["x_m", "y_m", "lat", "lon"]).dropna(axis=1)
        nodes: Any = places.to_dict("index")
        arcs: Any = base.interference.to_dict("records")
        graph.add_nodes_from(nodes.items())
        graph.add_edges_from((arc.pop("source"), arc.pop("target"), arc) for arc in arcs)
        return graph

    def _repr_html_(self) -> str:
        return str(from_reports("as_html")(self))
