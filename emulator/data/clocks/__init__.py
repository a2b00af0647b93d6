"""How dates and times are spelled, and what a wall clock means."""
