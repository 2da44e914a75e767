"""One sensor between the rails, whose output bounces, and may stay on after a train has gone."""

from collections.abc import Callable
from functools import partial
from random import Random

from lineside_host.mocks.clock import Event, Scheduler

BOUNCE_US = 5_000


class Sensor:
    """`output` is called with each change of what the sensor reports: true for covered."""

    def __init__(
        self, name: str, scheduler: Scheduler, random: Random, hold_ms: int = 0, width_mm: float = 0
    ) -> None:
        self.name = name
        self.hold_ms = hold_ms
        self.width_mm = width_mm  # it sees whatever is within half of this, either way
        self.reports_covered = False
        self.output: Callable[[bool], None] = lambda covered: None
        self.misses_pass: Callable[[], bool] = lambda: False  # asked as each train arrives
        self._scheduler = scheduler
        self._random = random
        self._over: set[object] = set()
        self._covered = False
        self._inverted = False
        self._powered = True
        self._hold_ends: Event | None = None

    def set_cover(self, thing: object, over: bool) -> None:
        """A vehicle or an obstacle comes over the sensor, or goes."""
        if over == (thing in self._over):
            return
        self._over ^= {thing}
        self._scheduler.cancel(self._hold_ends)
        if not self._over and self.hold_ms and self._powered:
            self._hold_ends = self._scheduler.after(1000 * self.hold_ms, self._follow_cover)
        else:
            self._follow_cover()

    def set_powered(self, powered: bool) -> None:
        """The timer that holds the output forgets the last train when it loses power."""
        self._powered = powered
        if not powered:
            self._scheduler.cancel(self._hold_ends)
            self._follow_cover()

    def invert(self) -> None:
        """Report the opposite of the truth, until this is called again."""
        self._inverted = not self._inverted
        self._report()

    def _follow_cover(self) -> None:
        if bool(self._over) != self._covered:
            self._covered = not self._covered
            self._report()
            self._bounce()

    def _bounce(self) -> None:
        for _edge in range(2 * self._random.randint(0, 2)):
            delay_us = self._random.randint(1, BOUNCE_US)
            self._scheduler.after(delay_us, self.invert)

    def _report(self) -> None:
        self.reports_covered = self._covered != self._inverted
        self.output(self.reports_covered)


class Detector(Sensor):
    """A current detector, which comes on only once current has flowed for its delay."""

    def __init__(
        self, name: str, scheduler: Scheduler, random: Random, hold_ms: int, delay_ms: int
    ) -> None:
        super().__init__(name, scheduler, random, hold_ms)
        self._delay_ms = delay_ms
        self._coming: dict[object, Event] = {}

    def set_cover(self, thing: object, over: bool) -> None:
        if over and thing not in self._coming:
            delay_us = 0 if self._covered else 1000 * self._delay_ms
            come_on = partial(super().set_cover, thing, True)
            self._coming[thing] = self._scheduler.after(delay_us, come_on)
        elif not over:
            self._scheduler.cancel(self._coming.pop(thing, None))
            super().set_cover(thing, False)
