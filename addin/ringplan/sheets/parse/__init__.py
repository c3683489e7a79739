"""From grids of cells to a checked plan."""
