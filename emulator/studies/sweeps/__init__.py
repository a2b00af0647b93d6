"""Grids and samples of runs, on many cores or a cluster."""
