"""Taking a market to its end, in this process or another."""
