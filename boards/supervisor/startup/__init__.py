"""Finds out where the trains are after the supervisor boots.

`recall.py` first asks each locomotive for the `memo.py` that it was last sent. A train that nobody
remembers is crept to a sensor by `finder.py`, in `stages.py` where another could be near. That
assumes that it stands where `lineside check` says it may. Either way the result is a train with a
path and a position, which `tracking` then follows. `saved.py` is what the flash holds.
"""
