"""The error for a trace that cannot be read or an output that cannot be written."""


class TraceError(ValueError):
    """A trace cannot be read, or an output cannot be put where it was asked for. The message says why."""
