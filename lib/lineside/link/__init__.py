"""The radio link, which carries authorities to the locomotives and their reports back.

The supervisor sees only `api.pyi`, in the terms of `order.py`. Behind that, `peer.py` and
`follower.py` are the two ends of one conversation in `frames.py`, with no I/O and no clock.
`master.py` and `slave.py` work the radios for them, through `transceiver.py`. `schedule.py` says
whose turn it is, and `coverage.py` which radio to use. Any frame may be lost, damaged, repeated or
late, and either end may restart at any moment.
"""
