"""Parses dates and times, and converts local clock times to UTC."""
