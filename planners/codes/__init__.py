"""One code for each cell: some pairs differ, and some pay when their residues are equal."""
