"""The LP, which buys fractions of systems. It gives a bound, and suggests rings."""
