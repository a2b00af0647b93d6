"""The two ways a run goes wrong."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the file, key or row, and the cause."""


class RunError(RuntimeError):
    """A run that had started could not go on. The message names the interval."""
