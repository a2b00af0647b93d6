"""Turns users' files into text, tables and numbers, without knowing what the data is about."""
