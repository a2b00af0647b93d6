"""The terminal: one player for a running market and for a trace, and printed tables."""
