"""Building a board's files, and copying them to a folder, a drive or a board.

This package owns what is on a board's flash. `project` gives the boards of a layout or a unit file,
`imports` finds the modules that one board needs, and `image` makes its files. `install` brings a
`folder` or a `remote` board up to date, and `flash` adds the checks before and the self-test after.
A copy may be cut at any moment, so the start script (`preamble`) runs the firmware only when every
file is from one build.
"""
