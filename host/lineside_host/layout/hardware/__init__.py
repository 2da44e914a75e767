"""The boards of a layout: their chips, pins, wires and memory.

`chips` says what each pin of each kind of board can do, and `boards` which signals a layout needs.
`pins` matches the two while the file is read, and reports a clash. `wires` lists what goes to the
track. `wiring` and `memory` take a finished layout, and give its wiring sheets and a warning if the
supervisor may not fit.
"""
