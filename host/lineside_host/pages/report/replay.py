"""Boils a train's samples down to what a replay needs: a few kilobytes for each lap."""

import math
from collections.abc import Mapping, Sequence

from lineside_host.sim.recording import Sample

_DISTANCE_TOLERANCE_MM = 2
_SPEED_TOLERANCE_MM_S = 4
_REST_SAMPLES = 9  # a value that is the same this many samples away counts as at rest


def train_replay(samples: Sequence[Sample], pieces: Mapping[str, int]) -> dict[str, object]:
    """Times are in tenths of a second. `pieces` numbers the diagram's pieces by name."""
    times = [round(sample.t * 10) for sample in samples]
    return {
        "distance": _thinned(times, [s.distance_mm for s in samples], _DISTANCE_TOLERANCE_MM),
        "speed": _thinned(times, [s.speed for s in samples], _SPEED_TOLERANCE_MM_S),
        "covers": _covers(times, samples, pieces),
    }


def _covers(
    times: Sequence[int], samples: Sequence[Sample], pieces: Mapping[str, int]
) -> list[list[int]]:
    """Rows of time, front in mm, way (1 is up) and pieces from the front back, at each change."""
    covers: list[list[int]] = []
    for time, sample in zip(times, samples, strict=True):
        _, low, high = sample.on[0]
        front = sample.head[1]
        up = front == 0 if low == high else abs(front - high) < abs(front - low)
        under = [pieces[name] + (name in sample.on_track_b) for name, _, _ in sample.on]
        cover = [1 if up else -1, *under]
        if not covers or covers[-1][2:] != cover:
            covers.append([time, round(front), *cover])
    return covers


def _thinned(times: Sequence[int], values: Sequence[float], tolerance: float) -> list[int]:
    """Straight lines that stay within `tolerance` of the values, as steps in time and value.

    Where the values stand still for long, so do the lines: a train at rest must not creep.
    """
    kept = [0] if times else []
    least, most = -math.inf, math.inf  # slopes from the last kept point that fit all since
    for index in range(1, len(times)):
        slope = (values[index] - values[kept[-1]]) / (times[index] - times[kept[-1]])
        if not least <= slope <= most or _starts_or_ends_a_rest(values, index - 1):
            if kept[-1] != index - 1:
                kept.append(index - 1)
            least, most = -math.inf, math.inf
        rise, run = values[index] - values[kept[-1]], times[index] - times[kept[-1]]
        least, most = max(least, (rise - tolerance) / run), min(most, (rise + tolerance) / run)
    if len(times) > 1:
        kept.append(len(times) - 1)
    steps, time, value = [], 0, 0
    for index in kept:
        steps += [times[index] - time, round(values[index]) - value]
        time, value = times[index], round(values[index])
    return steps


def _starts_or_ends_a_rest(values: Sequence[float], index: int) -> bool:
    before, after = (
        values[max(index - _REST_SAMPLES, 0)],
        values[min(index + _REST_SAMPLES, len(values) - 1)],
    )
    rested = before == values[index - 1] == values[index]
    rests = values[index] == values[index + 1] == after
    ends_a_rest = rested and values[index] != values[index + 1]
    starts_a_rest = rests and values[index - 1] != values[index]
    return ends_a_rest or starts_a_rest
