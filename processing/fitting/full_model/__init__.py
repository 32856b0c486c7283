"""Fitting the model with any of its further terms: sizes, years, sites, a tail and misses."""
