"""Reads demand, renewable output, reserve requirements and prices from users' files into series for a run."""
