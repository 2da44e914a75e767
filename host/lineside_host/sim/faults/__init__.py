"""The things that go wrong in a simulated run.

`kinds` lists the faults, `reader` turns a faults file into a checked list of them, and `injector`
starts and ends each on the scheduler. A fault acts on the world or on a board's hardware, and the
firmware must notice it for itself.
"""
