"""Compares a layout file with what its trains have measured, and corrects the file.

`sources.py` gets a `reading.py` from a supervisor, real or simulated. Each stretch in it is a sum
of the file's figures (`stretches.py`), so `fit.py` can look for the fewest that must be wrong.
`corrections.py` decides what is safe to change, and `findings.py` gathers that with the rest.
`report.py` says it, and `rewrite.py` changes the file. All this assumes that most of the file is
right: a train has no scale but the one that the file taught it.
"""
