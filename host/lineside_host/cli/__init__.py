"""The commands, one module for each, which `app` gathers.

This package owns the flags, the help and the exit statuses. A command turns its arguments into
plain values, calls the packages below and prints the result. They raise `Failure` or `BadInput`,
which is shown as a message. Each command imports what it needs only when it runs, so that `--help`
stays quick.
"""
