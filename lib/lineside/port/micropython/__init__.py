"""The port for MicroPython, on the RP2040, the RP2350 and the ESP32."""
