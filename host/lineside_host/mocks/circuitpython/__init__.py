"""CircuitPython's core modules, as its raspberrypi port has them.

Firmware on a hosted board imports these in place of the real ones. They check their arguments as
CircuitPython does, and pass each call to the board's `Hardware`, which owns the pins and buses.
`peripherals` has the classes that claim pins, and `modules` has the rest.
"""
