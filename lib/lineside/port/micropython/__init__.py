"""The port for MicroPython, on the RP2040, the RP2350 and the ESP32.

`port` is what the runner opens. It hands out the objects of `pins`, `streams`, `i2c`, `wifi` and
`lineside.drivers.buses`, which put MicroPython's own modules behind the interface in `api.pyi`.
"""
