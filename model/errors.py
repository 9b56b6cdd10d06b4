"""The errors that a user can act on. Commands print them without a traceback."""


class ForegazeError(Exception):
    """Something went wrong, and the message says what."""


class InputError(ForegazeError, ValueError):
    """A file, an option or a setting cannot be used."""


class MissingToolError(ForegazeError):
    """A program that the job needs is not installed."""
