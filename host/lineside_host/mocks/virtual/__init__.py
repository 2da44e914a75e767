"""A board with no hardware: real MicroPython behind a serial port.

It lets `flash` and `monitor` be tried with the tools that a real board needs. `board` carries bytes
between the pseudo-terminal (`port`) and a MicroPython process (`interpreter`), which it replaces at
each reset. That process runs the files in `device/`, and its pins and watchdog are the simulator's
own mocks (`microcontroller`).
"""
