"""Knows where each train is.

A `train.py` owns its `path.py`, the track that it holds, and its `position.py`, an interval along
that path. Reports move the interval and widen it, and sensor edges narrow it. The interlocking is
told of each piece that the front may have reached, and of each that the rear has surely left.
`watch.py` raises a hazard for a sensor that no train explains. It assumes that a train moves only
under an authority.
"""
