"""The clock, the world that it reveals, the two markets and their books."""
