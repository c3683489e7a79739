"""Cells to a checked plan, and outcomes to pages of cells. Knows no Excel library."""
