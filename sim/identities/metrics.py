"""The metrics and targets of a PCI plan."""

from sim.results.metrics import Metric, Use
from sim.results.targets import Target

# fmt: off
METRICS = (
    Metric("collisions", "Collisions", "count", "Pairs of neighbours with one PCI.", Use.PLAN),
    Metric("confusions", "Confusions", "count",
           "Pairs of a cell's neighbours with one PCI.", Use.PLAN),
    Metric("out_of_range", "Out of range", "count",
           "Cells whose PCI is reserved, or outside their range.", Use.PLAN),
    Metric("suspects", "Suspects", "count",
           "Pairs with one PCI that only a prediction puts within two hops."),
    Metric("overlap", "Overlap", "weight",
           "The overlap between cells whose PCIs are equal mod 3, or mod `codes.modulus`.",
           Use.PLAN),
    Metric("overlap_share", "Share of overlap", "share",
           "That overlap as a share of all overlap on the cells' carriers.", Use.PLAN),
    Metric("predicted_overlap_share", "Predicted share", "share",
           "The same share by the propagation model, even if you gave measurements.", Use.PLAN),
    Metric("sectors_alike", "Sectors alike", "count",
           "Pairs of a site's cells with equal PCI mod 3, where each could have its own value."),
    Metric("least_reuse_km", "Nearest reuse", "km",
           "The least distance between two cells with one PCI.", Use.PLAN),
    Metric("median_reuse_km", "Median reuse", "km",
           "The median cell's distance to the nearest cell with its PCI."),
    Metric("changes", "Changes", "count",
           "The cells that get another PCI, new cells included; 0 if no cell has one now.",
           Use.PLAN),
    Metric("retunes", "Changed PCIs", "count", "The same, without the new cells."),
    Metric("forced", "Forced changes", "count",
           "The fewest changes of current PCIs that were found to fix every fault."),
)
# fmt: on

TARGETS = (
    Target("collision", "collisions", 0, "the rule against collisions"),
    Target("confusion", "confusions", 0, "the rule against confusions"),
    Target("range", "out_of_range", 0, "the allowed ranges"),
)
