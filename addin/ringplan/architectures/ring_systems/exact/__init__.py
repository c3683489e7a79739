"""Programs that prove something: an optimum, a bound, or that nothing fits."""
