"""The train's speed, from the Teloc recorder, the tachometer and the modem's GPS.

`teloc` turns bytes into speeds, and `tachometer` does the same for pulses. The board hands every
reading to `selector`, which owns the speed that the unit acts on. Any source may fall silent or be
wrong, so readings expire and are compared. Nothing here does I/O.
"""
