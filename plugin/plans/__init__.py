"""Named plans in a project: their record, their files and layers, and the runs that make them."""
