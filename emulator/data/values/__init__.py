"""Turns the cells of the chosen rows and columns into values through time."""
