"""The two ways in which a command fails. The command line prints the message and exits."""


class Failure(Exception):
    """The railway, a board or the run is at fault."""

    exit_status = 1


class BadInput(Failure):
    """A file, an option or an argument is at fault."""

    exit_status = 2
