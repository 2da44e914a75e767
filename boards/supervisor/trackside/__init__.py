"""The sensors and the turnouts, on board pins and on expanders.

`pinbanks.py` owns the pins. `contacts.py` debounces the inputs, and passes up each change with the
time at which it happened. `turnouts.py` moves the blades to where the interlocking wants them, and
tells it how they lie. Nothing here knows of trains, and any bus transfer may fail.
"""
