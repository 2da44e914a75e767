"""Which of several radios should serve a train: five policies behind one call, `choose`.

The policies are those that F. L. de Almeida Sousa Júnior compared for metro trains. Signal
levels are in sixteenths of a dBm. A policy remembers one train's samples, so make one a train.
"""

from lineside.compat import const

LEVEL_PER_DB = const(16)

# An nRF24L01 reports no signal strength, so its retry count stands in for one.
LEVEL_CLEAN = const(-60 * 16)
LEVEL_LOST = const(-100 * 16)
_LEVEL_PER_RETRY = const(3 * 16)
_LEVEL_WEAKEST = const(-85 * 16)  # the chip's sensitivity at 1 Mbit/s

_MEAN_SCALE = const(256)


def level_from_retries(retries: int) -> int:
    """The level to record for an exchange that succeeded. For a failure, use `LEVEL_LOST`."""
    level = LEVEL_CLEAN - retries * _LEVEL_PER_RETRY
    return level if level > _LEVEL_WEAKEST else _LEVEL_WEAKEST


def _strongest(serving: int, levels: "list[int]") -> int:
    """A tie stays with the serving radio."""
    best = serving
    for site in range(len(levels)):
        if levels[site] > levels[best]:
            best = site
    return best


class Policy:
    DEFAULT = 0

    def __init__(self, parameter: int, sites: int) -> None:
        self._parameter = parameter

    def choose(self, serving: int, levels: "list[int]", distances_mm: "list[int]") -> int:
        """Take one sample of every radio, and return the one to use. Allocates nothing."""
        raise NotImplementedError


class Threshold(Policy):
    """Leaves a radio that is under the parameter, in dBm, for a stronger one."""

    DEFAULT = -70

    def choose(self, serving: int, levels: "list[int]", distances_mm: "list[int]") -> int:
        if levels[serving] < self._parameter * LEVEL_PER_DB:
            return _strongest(serving, levels)
        return serving


class Hysteresis(Policy):
    """Moves to a radio that is stronger by more than the parameter, in dB."""

    DEFAULT = 6

    def choose(self, serving: int, levels: "list[int]", distances_mm: "list[int]") -> int:
        best = _strongest(serving, levels)
        return best if levels[best] - levels[serving] > self._parameter * LEVEL_PER_DB else serving


class Location(Policy):
    """Moves to a nearer radio once the train is within the parameter, in mm, of it."""

    DEFAULT = 30000  # on a model railway, simply the nearest

    def choose(self, serving: int, levels: "list[int]", distances_mm: "list[int]") -> int:
        best = serving
        for site in range(len(distances_mm)):
            distance_mm = distances_mm[site]
            if distance_mm <= self._parameter and distance_mm < distances_mm[best]:
                best = site
        return best


class SimpleAverage(Policy):
    """Moves to the best mean of the last n samples, but never during the first n."""

    DEFAULT = 4

    def __init__(self, parameter: int, sites: int) -> None:
        super().__init__(parameter, sites)
        self._window = [[0] * sites for _ in range(parameter)]
        self._sums = [0] * sites
        self._oldest = 0
        self._waiting = parameter

    def choose(self, serving: int, levels: "list[int]", distances_mm: "list[int]") -> int:
        sums = self._sums
        sample = self._window[self._oldest]
        for site in range(len(sums)):
            sums[site] += levels[site] - sample[site]
            sample[site] = levels[site]
        self._oldest = (self._oldest + 1) % self._parameter
        if self._waiting:
            self._waiting -= 1
            return serving
        return _strongest(serving, sums)


class ExponentialAverage(Policy):
    """As `SimpleAverage`, but each older sample weighs (n - 1) / (n + 1) of the one after it."""

    DEFAULT = 4

    def __init__(self, parameter: int, sites: int) -> None:
        super().__init__(parameter, sites)
        self._means = [0] * sites
        self._waiting = parameter

    def choose(self, serving: int, levels: "list[int]", distances_mm: "list[int]") -> int:
        means = self._means
        # The first sample is the whole mean.
        divisor = 2 if self._waiting == self._parameter else self._parameter + 1
        for site in range(len(means)):
            means[site] += 2 * (levels[site] * _MEAN_SCALE - means[site]) // divisor
        if self._waiting:
            self._waiting -= 1
            return serving
        return _strongest(serving, means)


POLICIES = {
    "threshold": Threshold,
    "hysteresis": Hysteresis,
    "location": Location,
    "sma": SimpleAverage,
    "ema": ExponentialAverage,
}


def make_policy(name: str, parameter: "int | None", sites: int) -> Policy:
    """A policy for one train. With no parameter, it takes its default."""
    policy = POLICIES[name]
    return policy(policy.DEFAULT if parameter is None else parameter, sites)
