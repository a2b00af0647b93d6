"""What goes wrong with traces and the files made from them."""


class TraceError(ValueError):
    """A trace cannot be read, or an output cannot be put where it was asked for. The message says why."""
