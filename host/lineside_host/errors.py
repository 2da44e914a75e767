"""The two ways in which a command fails. The command line prints the message and exits."""


class Failure(Exception):
    """The railway, a board or the run is at fault."""

    exit_status = 1


class BadInput(Failure):
    """A file, an option or an argument is at fault."""

    exit_status = 2


def missing_extra(extra: str, what: str, otherwise: str = "") -> Failure:
    """The failure to raise when an optional dependency is not installed."""
    command = f'pip install ".[{extra}]"'
    return Failure(f"This needs {what}. In a clone of Lineside, run: {command}{otherwise}")
