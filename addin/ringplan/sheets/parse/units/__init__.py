"""Read numbers and their units, and weigh the evidence for a unit."""
