"""Chooses the train's speed from three sources, by rank and freshness, and compares them.

Speeds are in tenths of a km/h (`dkmh`), and -1 stands for none.
"""

from boards.salt.speed.tachometer import LONGEST_WINDOW_MS
from boards.salt.timer import Timer
from lineside.compat import const

_SAMPLE_MS = const(100)
_SAMPLES = const(30)  # Three seconds, which is the lag allowed to GPS.
_WEAR_DIVISOR = const(10)  # Sources may differ by a tenth of the speed.
_READINGS_TO_JUDGE = const(2)
_SURE_PULSES_DKMH = const(100)  # The coarsest tachometer gives readings well below this.


class Source:
    """`lag_ms` is how old the speed in an honest reading may be when it arrives."""

    def __init__(self, name: str, lag_ms: int) -> None:
        self.name = name
        self.lag_ms = lag_ms
        self.speed_dkmh = -1
        self.fresh = Timer()
        self.disagrees = False
        self._contrary = 0

    def judge(self, disagrees: bool) -> None:
        """One odd reading neither raises the alarm nor ends it."""
        self._contrary = 0 if disagrees == self.disagrees else self._contrary + 1
        if self._contrary == _READINGS_TO_JUDGE:
            self.settle(disagrees)

    def settle(self, disagrees: bool) -> None:
        self.disagrees = disagrees
        self._contrary = 0


class Speed:
    """After `step`: the speed to act on, the source that gave it, and whether sources disagree."""

    def __init__(self, settings: "dict[str, int]") -> None:
        self._settings = settings
        self.teloc = Source("teloc", 0)
        self.tachometer = Source("tachometer", LONGEST_WINDOW_MS)
        self.gps = Source("gps", _SAMPLES * _SAMPLE_MS)
        self.sources = (self.teloc, self.tachometer, self.gps)
        self.source: Source | None = None
        self.dkmh = -1
        self.disputed = False
        self._best: Source | None = None
        self._history = [-1] * _SAMPLES  # The best source's recent speeds, as a ring.
        self._newest = 0
        self._sampled = Timer()

    def take(self, source: Source, speed_dkmh: int, now_ms: int) -> None:
        """Note a source's new reading, if it has one."""
        if speed_dkmh < 0:
            return
        source.speed_dkmh = speed_dkmh
        source.fresh.start(now_ms, 1000 * self._settings["stale_s"])
        best = self._best
        if best and source.lag_ms > best.lag_ms:
            source.judge(self._is_odd(source, best.speed_dkmh))

    def step(self, now_ms: int) -> None:
        best = chosen = None
        self.disputed = False
        for source in self.sources:
            if not source.fresh.left_ms(now_ms):
                source.speed_dkmh = -1
                source.settle(False)
            elif chosen is None:
                best = chosen = source
                source.settle(False)
            elif source.disagrees:
                self.disputed = True
                # Nothing says which of the two is wrong, and the higher speed is the safer.
                if source.speed_dkmh > chosen.speed_dkmh:
                    chosen = source
        self._best = best
        self.source = chosen
        self.dkmh = chosen.speed_dkmh if chosen else -1
        if not self._sampled.left_ms(now_ms):
            self._sampled.start(now_ms, _SAMPLE_MS)
            self._newest = (self._newest + 1) % _SAMPLES
            self._history[self._newest] = best.speed_dkmh if best else -1

    def kmh(self) -> int:
        """The speed to the nearest km/h, for showing. It means nothing while `source` is None."""
        return (self.dkmh + 5) // 10

    def silent(self) -> "list[Source]":
        """The sources that must be broken, as they give nothing. A tunnel can silence GPS."""
        moving = min(self._history) >= _SURE_PULSES_DKMH
        expected = (self.teloc, self.tachometer) if moving else (self.teloc,)
        return [source for source in expected if source.speed_dkmh < 0]

    def _is_odd(self, source: Source, best_dkmh: int) -> bool:
        """Whether the reading is far from every speed that the best source gave in its lag."""
        low = high = best_dkmh
        for age in range(source.lag_ms // _SAMPLE_MS):
            past = self._history[self._newest - age]
            if past >= 0:
                low = min(low, past)
                high = max(high, past)
        # Wheel wear makes the error grow with speed.
        margin = max(10 * self._settings["disagree_kmh"], best_dkmh // _WEAR_DIVISOR)
        return not low - margin <= source.speed_dkmh <= high + margin
