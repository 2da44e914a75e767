"""The SAL/T unit on the host: its control centre and its bench.

`centre` owns the dealings with one unit: it checks the reports that come in, and signs and repeats
each order until it is answered. `session` runs it at a terminal by the wall clock, and `bench` runs
it in simulated time. `recording` and `capture` read the files that users bring. The unit's own file
and key belong to `deploy.salt`.
"""
