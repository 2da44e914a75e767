"""MicroPython's modules, as its rp2 port has them, with what Lineside needs of the esp32 port.

`modules.py` lists them all. Those that reach the hardware are made afresh for each boot, as
subclasses and closures that hold the board. `library/` has those that only compute, where
CPython's own would give other answers. `frozen/` has those that are Python on a real board too,
and run as firmware does. Both are loaded only when a program imports from them.
"""
