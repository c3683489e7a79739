"""Frozen data, and the one set of rules that sizes and prices a design."""
