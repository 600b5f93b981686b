"""Studies: grids of runs under hard limits, with their tables, figures and report."""
