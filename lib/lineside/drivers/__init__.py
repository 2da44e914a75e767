"""Non-blocking drivers for the chips on the boards.

A driver owns one chip's registers and the buffers for them. It is handed a bus device, which
`buses` makes from MicroPython's own SPI or I2C, and knows nothing of pin numbers or of what the
bytes mean. Work that takes time is started by one call and polled by another, so the caller decides
when to try again and when to give up.
"""
