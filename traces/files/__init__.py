"""Writing traces and other outputs safely, and checking that a trace's lines are well formed."""
