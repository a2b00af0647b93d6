"""Finds the rows and columns of a table that hold the wanted series."""
