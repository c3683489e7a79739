"""Ruin and recreate under simulated annealing. Numba compiles all but the Python side of it."""
