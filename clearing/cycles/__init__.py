"""Rainflow cycles: counting them, their pattern, and their wear as terms of a convex program."""
