"""Runs a board's built folder on real MicroPython, in lockstep with the mocks on the host.

The process holds only stand-ins, which pass each call down a pipe to the very mocks that the
CPython runtime uses. So both runtimes see one hardware, and a seed gives one run on both.
"""
