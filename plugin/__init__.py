"""Life in the QGIS desktop."""
