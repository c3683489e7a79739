"""A picture of each design."""
