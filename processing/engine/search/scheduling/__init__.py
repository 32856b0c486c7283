"""Choosing the year in which to buy each action of a plan."""
