"""One reading of a run's events into series, which the terminal view and the report both draw from."""
