"""One code, such as a PCI, for each cell. Some pairs of cells must differ, and some have a cost if
their residues (such as PCI mod 3) are equal."""
