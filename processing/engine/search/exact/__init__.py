"""Branch and cut, which proves a bound on one sample."""
