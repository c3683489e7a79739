"""Measurements, and the reference programs and networks that the tests share with them."""
