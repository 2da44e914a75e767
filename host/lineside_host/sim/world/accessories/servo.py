"""A small hobby servo, which turns at its own speed towards wherever its pulses send it."""

from collections.abc import Callable

from lineside_host.mocks.clock import Scheduler

DEGREES_PER_S = 400  # an SG90 under a light load

_CENTRE_US, _CENTRE_DEGREES, _US_PER_DEGREE = 1500, 90, 10
_UNDERSTOOD_HZ = (40, 120)
_UNDERSTOOD_US = (400, 2600)
_STEP_US = 10_000


class Servo:
    """It starts at one of its `ends`. `linkage` hears how far it is from the first to the second.

    With no pulses it stays where it is.
    """

    def __init__(
        self,
        scheduler: Scheduler,
        ends: tuple[int, int],
        at_second: bool,
        linkage: Callable[[float], None],
    ) -> None:
        self.angle = float(ends[at_second])
        self.sent_to: float | None = None
        self._scheduler = scheduler
        self._ends = ends
        self._linkage = linkage
        self._turning = False
        linkage(float(at_second))

    def set_pulses(self, hz: float, duty: float) -> None:
        self.sent_to = None
        if _UNDERSTOOD_HZ[0] <= hz <= _UNDERSTOOD_HZ[1]:
            pulse_us = 1e6 * duty / hz
            if _UNDERSTOOD_US[0] <= pulse_us <= _UNDERSTOOD_US[1]:
                self.sent_to = _CENTRE_DEGREES + (pulse_us - _CENTRE_US) / _US_PER_DEGREE
        self._rouse()

    def _rouse(self) -> None:
        if not self._turning and self.sent_to not in (None, self.angle):
            self._turning = True
            self._scheduler.after(_STEP_US, self._turn)

    def _turn(self) -> None:
        self._turning = False
        if self.sent_to is not None:
            most = DEGREES_PER_S * _STEP_US / 1e6
            self.angle = min(max(self.sent_to, self.angle - most), self.angle + most)
            first, second = self._ends
            self._linkage((self.angle - first) / (second - first))
            self._rouse()
