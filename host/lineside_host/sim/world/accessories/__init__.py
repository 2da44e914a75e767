"""The true servos, signal lamps and level crossings.

Each part knows only what its wires carry. `wiring/trackside.py` joins those to the supervisor.
"""
