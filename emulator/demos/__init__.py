"""Scenarios that ship with the program, all on made-up data."""
