"""The groups of parameters that several algorithms share."""
