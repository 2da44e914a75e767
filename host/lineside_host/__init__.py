"""The lineside command: it checks, simulates, flashes and monitors.

Everything here runs on a PC. A layout file is read by `layout`, turned into tables by `compiler`,
judged by `proof` and put on a board by `deploy`. `sim` runs the same firmware on the boards of
`mocks`, and `pages` shows a run or a real railway in a browser. The host imports the firmware,
which never imports the host. `.importlinter` gives the order of the packages.
"""
