"""MicroPython's hardware modules, as its rp2 and esp32 ports have them."""
