"""What each unit has sold, and the money that follows."""
