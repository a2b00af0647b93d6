"""The user's code that a scenario names."""
