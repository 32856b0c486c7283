"""From distances to the chance that one territory colonizes another."""
