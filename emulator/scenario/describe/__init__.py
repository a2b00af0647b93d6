"""Describing a scenario as it was understood, for `twosettle check`."""
