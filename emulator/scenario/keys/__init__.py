"""The keys that a user writes, with their defaults and checks."""
