"""The port for CircuitPython.

`port` is what the runner opens. It hands out the objects of `pins`, `buses`, `i2c` and `wifi`,
each of which puts one of CircuitPython's core modules behind the interface in `api.pyi`.
`journal` keeps the store's slots.
"""
