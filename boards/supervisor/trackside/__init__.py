"""The sensors, turnouts, signal lamps and level crossings, on board pins and on expanders.

`pinbanks.py` owns the pins, and `channels.py` those of a PCA9685. `contacts.py` debounces the
inputs, and passes up each change with the time at which it happened. `turnouts.py` has `drives/`
move the blades to where the interlocking wants them, and tells it how they lie. `signals.py` shows
its aspects, and `crossing.py` works lights and a barrier. Nothing here knows of trains, and any bus
transfer may fail. A part is imported only if `config.PARTS` names it.
"""
