"""CircuitPython's core modules, as its raspberrypi port has them."""
