"""From what a user gave, with its tables and changes, to checked keys."""
