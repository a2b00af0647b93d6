"""What turns out to happen, and what is known of it so far."""
