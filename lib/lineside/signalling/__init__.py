"""The track graph, the interlocking and the dispatcher, with no I/O and no clock.

`track` and `timetable` unpack the compiled layout, which they trust and never change. `dispatcher`
says which train may ask for a route without risk of deadlock. `interlocking` grants or refuses it,
and owns every lock, aspect and turnout command. `voter` runs three interlockings as one.

The caller tells the interlocking what trains and turnouts have done, and that time has passed, as
inputs from `codes`. It then reads the outcome from the fields of `memory`. Between the two,
`state_machines` follows the table in `rules`, whose actions lock and free the track.
"""
