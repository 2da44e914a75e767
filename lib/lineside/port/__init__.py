"""The hardware as firmware sees it: the only code that imports `machine` or `board`.

`api.pyi` states what a port offers, and there is one port for each firmware. The runner opens it
and hands it to the board, which asks it for pins, buses and streams by GPIO number. A port trusts
those numbers, since the host has checked them. It remembers every output that it has given out,
so that it can make them all safe however the program ends.
"""
