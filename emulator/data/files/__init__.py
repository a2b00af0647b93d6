"""Files as people have them, turned into text, tables and numbers. Nothing here knows what they are about."""
