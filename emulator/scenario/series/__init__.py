"""Reads the series that a scenario names, and aligns them on the same days and time zone."""
