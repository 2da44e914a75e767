"""Percentiles, for the summary and the benchmarks."""

import math
from collections import Counter
from collections.abc import Iterable


def percentile(values: Iterable[float] | Counter[float], percent: float) -> float:
    """The least value that `percent` of them do not exceed. A Counter stands for its elements."""
    counts = Counter(values)
    rank = math.ceil(counts.total() * percent / 100)
    for value in sorted(counts):
        rank -= counts[value]
        if rank <= 0:
            return value
    raise ValueError("no values")
