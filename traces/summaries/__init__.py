"""What a run came to, and how two runs differ."""
