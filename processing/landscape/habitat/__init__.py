"""From a suitability raster to territories."""
