"""Turning a layout into the tables that the boards run from.

It may assume a `Layout` that the reader has checked, and it keeps no state. `track` builds the
track graph, `stands` finds what each train holds where it stops, and `jams` finds the sets of
berths that trains could never leave. `plan` gathers these for the proof and the boards alike, and
`config` renders each board's share as the data module that is flashed.
"""
