"""The series that a scenario names, read and put on one calendar."""
