"""Modules that only compute, where CPython's own would accept more or answer differently.

Each has a function `module(hardware)` that gives what a board sees of it.
"""
