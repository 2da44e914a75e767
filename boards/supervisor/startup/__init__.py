"""Remembers the railway through a loss of power, and finds its trains again.

`record.py` decides when the flash is written. It holds the operator's orders (`saved.py`), the
track on which each train may be (`places.py`), and what has been measured (`learnt.py`). No train
is given track that the record does not show, so the record is true whenever the power fails.

A train whose odometer has run unbroken since then is placed at once. Any other must creep until a
sensor confirms it: `finder.py` says when each may move, and its `search.py` tests each `guess.py`
against the `evidence.py`, within `bounds.py`. A remembered train has one likely guess. One that is
not remembered has one for each of its starting places, and so needs the operator's word that it
stands in one. `blame.py` words a failure.
"""
