"""Keeps the flash ahead of the trains, with as few writes as that takes. It does no I/O.

The places are written when a train is about to run beyond its record or to set back, when its path
or its odometer changes, and when it has been brought to a stand. One write renews every train.
"""

from boards.supervisor.startup import places
from boards.supervisor.startup.learnt import pack_learnt, restore_learnt
from boards.supervisor.tracking.passes import GAP_MM
from boards.supervisor.tracking.path import FAR_MM
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from boards.supervisor.signalbox import SignalBox
    from boards.supervisor.tracking.path import Span
    from boards.supervisor.tracking.survey import Survey
    from boards.supervisor.tracking.train import Train
    from lineside.config import SupervisorConfig

# The store's slots, the most urgent first.
ORDERS = const(0)
PLACES = const(1)
LEARNT = const(2)

_BLIND_STEP_MM = const(500)  # how far the record runs ahead of a train that no sensor could find
_NEWS_MS = const(20_000)
_ROUTINE_MS = const(1_800_000)


class Record:
    def __init__(
        self, config: "SupervisorConfig", box: "SignalBox", survey: "Survey", trains: "list[Train]"
    ) -> None:
        self._config = config
        self._box = box
        self._survey = survey
        self._trains = trains
        self.due = 0  # a bit for each slot that is out of date
        self.standing = bytearray(len(trains))  # what is known of each, while it holds no track
        self._anchors: dict[int, places.Anchor] = {}
        self._heads: list[Span | None] = [None] * len(trains)
        self._boot_ids = [0] * len(trains)
        self._reaches_mm = [0] * len(
            trains
        )  # how far ahead each will want its record; 0 at a stand
        self._news = 0
        self._learnt_ms = box.now_ms

    def restore(self, stored: "list[bytes | None]", was_resting: bool) -> None:
        config, learnt, where = self._config, stored[LEARNT], stored[PLACES]
        if learnt:
            restore_learnt(config.MEASURES_ID, self._trains, self._survey, learnt)
        if where:
            self._anchors = places.restore_places(config, self._trains, self.standing, where)
        elif was_resting and not learnt:
            self.standing[:] = bytes([places.ASSUMED] * len(self._trains))
            self.outdate(PLACES)

    def take_up(self, train: "Train") -> None:
        """A train has made its first report."""
        anchor = self._anchors.pop(train.index, None)
        if anchor:
            anchor.take_up(train)

    def vouch_for(self, train: "Train", standing: int = places.VOUCHED) -> None:
        self.standing[train.index] = standing
        self.outdate(PLACES)

    def outdate(self, slot: int) -> None:
        self.due |= 1 << slot

    def review(self, train: "Train", reach_mm: int) -> None:
        """A train wants its record this far ahead of it, or 0 if it is being kept at a stand."""
        index, spans = train.index, train.path.spans
        self._reaches_mm[index] = reach_mm
        if not spans:
            return
        if train.placed:
            if reach_mm:
                stale = train.recorded_mm < min(train.path.end_mm, train.front_mm + reach_mm)
            else:
                stale = train.is_at_rest() and train.recorded_mm > train.reach_mm + GAP_MM
            stale = stale or train.boot_id != self._boot_ids[index]
        else:
            stale = reach_mm > 0 and train.recorded_mm < train.path.end_mm
        if stale or spans[-1] is not self._heads[index] or train.is_back_unrecorded():
            self.outdate(PLACES)

    def scan(self, resting: bool) -> None:
        age_ms = self._box.since_ms(self._learnt_ms)
        if age_ms > _NEWS_MS and self._news != self._survey.news:
            self.outdate(LEARNT)
        elif age_ms > (_NEWS_MS if resting else _ROUTINE_MS):
            for train in self._trains:
                if train.placed and self._box.since_ms(train.moved_ms) < age_ms:
                    self.outdate(LEARNT)

    def take(self, slot: int, orders: "Callable[[], bytes]") -> bytes:
        """What a slot should hold. It must be written before any train is next briefed."""
        self.due &= ~(1 << slot)
        if slot == LEARNT:
            self._news, self._learnt_ms = self._survey.news, self._box.now_ms
            return pack_learnt(self._config.MEASURES_ID, self._trains, self._survey)
        if slot == ORDERS:
            return orders()
        for train in self._trains:
            if train.path.spans:
                self._heads[train.index] = train.path.spans[-1]
                self._boot_ids[train.index] = train.boot_id
                train.record_to(self._limit_mm(train))
        return places.pack_places(self._config, self._trains, self.standing)

    def _limit_mm(self, train: "Train") -> int:
        """How far to record. A train that is wholly past its last sensor is slow to find again."""
        reach_mm, end_mm = self._reaches_mm[train.index], train.path.end_mm
        granted_mm = max(train.reach_mm, train.position.high_mm)
        if not reach_mm:
            return granted_mm
        blind_mm = -FAR_MM if train.placed else end_mm
        for span in train.path.spans:
            for sensor in span.section.sensors if span.section else ():
                seen_mm = train.nose_mm() + train.passes.written_mm - 2 * train.margins.slack_mm
                blind_mm = max(blind_mm, span.axis_mm(sensor.at_mm) + seen_mm)
        wanted_mm = train.front_mm + reach_mm
        if blind_mm < wanted_mm + GAP_MM:
            blind_mm = wanted_mm + _BLIND_STEP_MM
        return max(granted_mm, min(end_mm, blind_mm))
