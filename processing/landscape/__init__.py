"""Territories, parcels and the links between them, read from what planners really have."""
