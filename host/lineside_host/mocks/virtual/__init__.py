"""A board with no hardware: real MicroPython behind a serial port."""
