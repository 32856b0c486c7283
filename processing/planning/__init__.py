"""The jobs that a planner asks for, from inputs to results."""
