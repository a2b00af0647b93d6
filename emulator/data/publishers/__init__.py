"""Known publishers, as data: what their files leave unsaid."""
