"""Doubts about a run. Each is a function that yields texts, which say what is doubtful and which key changes it."""
