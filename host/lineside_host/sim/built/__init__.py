"""The railway as it was really built, which is never quite what its layout file says.

The boards are flashed from the layout as written, and the world is made from a second `Layout`
that has the same names and wiring and the true figures. `measured` takes those figures from a file
or a `Layout`, and `rough` draws them from the seed. Nothing here reaches the firmware.
"""
