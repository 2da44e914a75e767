"""The port for MicroPython, on the RP2040, the RP2350 and the ESP32.

`port` is what the runner opens. It hands out the objects of `pins`, `buses`, `terminal` and `wifi`,
which put MicroPython's own modules behind the interface in `api.pyi`.
"""
