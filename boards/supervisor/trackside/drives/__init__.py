"""What moves a turnout's blades: one class for each kind, in the form that `api.pyi` gives.

A drive only sets outputs. `turnouts.py` decides when, writes them to the expanders, and keeps the
time. No drive moves anything until it is told to, so nothing jerks at a boot.
"""
