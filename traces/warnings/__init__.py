"""Warnings about a run. Each is a function that yields texts, which say what is wrong and which key changes it."""
