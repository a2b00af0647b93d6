"""Whole power systems in published formats, read into the tables that a scenario would list."""
