"""One reflective sensor: a point between the rails, whose output bounces."""

from collections.abc import Callable
from random import Random

from lineside_host.mocks.clock import Scheduler

BOUNCE_US = 5_000


class Sensor:
    """`output` is called with each change of what the sensor reports: true for covered."""

    def __init__(self, name: str, scheduler: Scheduler, random: Random) -> None:
        self.name = name
        self.reports_covered = False
        self.output: Callable[[bool], None] = lambda covered: None
        self.misses_pass: Callable[[], bool] = lambda: False  # asked as each train arrives
        self._scheduler = scheduler
        self._random = random
        self._over: set[object] = set()
        self._covered = False
        self._inverted = False

    def set_cover(self, thing: object, over: bool) -> None:
        """A vehicle or an obstacle comes over the sensor, or goes."""
        if over:
            self._over.add(thing)
        else:
            self._over.discard(thing)
        if bool(self._over) != self._covered:
            self._covered = not self._covered
            self._report()
            self._bounce()

    def invert(self) -> None:
        """Report the opposite of the truth, until this is called again."""
        self._inverted = not self._inverted
        self._report()

    def _bounce(self) -> None:
        for _edge in range(2 * self._random.randint(0, 2)):
            delay_us = self._random.randint(1, BOUNCE_US)
            self._scheduler.after(delay_us, self.invert)

    def _report(self) -> None:
        self.reports_covered = self._covered != self._inverted
        self.output(self.reports_covered)
