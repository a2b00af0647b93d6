"""What is known about each publisher's files, such as the time zone that the files themselves do not state."""
