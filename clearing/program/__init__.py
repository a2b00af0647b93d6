"""The one optimisation behind every market and the planner, with a file for each of its parts."""
