"""The simulator: the real firmware of every board, on a physical model of the railway.

A `Simulation` owns one run. It makes the `world` as it was `built`, lets `faults` strike it,
advances virtual time and collects what the boards say. `sampler` records the truth for the trace
and the report, and `halt_detector` notices a railway that has stopped. `notices` keeps the problems
reported. The firmware learns of the world only through its pins, and the same seed always gives the
same run.
"""
