"""Screening: valuing one battery in many zones and at many durations, and ranking the results."""
