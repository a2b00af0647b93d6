"""Writing traces and other outputs safely, and what a well-formed line is."""
