"""What was understood of a scenario, for people."""
