"""What the middle of the screen can show. Each panel is drawn from a `Scene`."""
