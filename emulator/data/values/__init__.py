"""From the cells of those rows and columns to values through time."""
