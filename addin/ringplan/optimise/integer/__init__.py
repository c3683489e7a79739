"""Cheap whole-number designs, for rings and mesh alike: dive, then branch."""
