"""Making parcels from what planners have: rasters of cost, polygons of reserves, or nothing."""
