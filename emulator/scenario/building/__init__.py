"""Turning what a user gave, with the tables that it names and any changes, into a scenario's checked keys."""
