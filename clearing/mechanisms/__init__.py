"""The real-time mechanisms."""
