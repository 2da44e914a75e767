"""Firmware shared by every board, and by the host.

`runner` opens a `port`, builds the board's class from its compiled configuration, and steps it for
ever. Text passes through `console`, and what must outlast a reboot through `store`. `drivers` work
the chips, `link` and `genisys` are the protocols, and `signalling` decides what is safe.

Nothing here imports a board or the host. All of it may assume that one thread calls it, and that
the host has checked the configuration. It uses no floats, and keeps integers within 31 bits.
"""
