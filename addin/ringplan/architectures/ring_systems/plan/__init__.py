"""Plan whole systems from the rings of the LP, and load the plan into slots."""
