"""Between QGIS and the jobs: sources in, sinks and styles out, and feedback."""
