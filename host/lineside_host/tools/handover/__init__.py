"""A study of how the handover policy delays a brake order to a metro train.

A `scenario` holds the parameters. `channel` draws the signal along the track, the firmware's own
policy chooses an access point from it, and `delay` turns the signal into a packet's delay. `study`
repeats that over many channels, and `table`, `plot` and `page` show its rows.
"""
