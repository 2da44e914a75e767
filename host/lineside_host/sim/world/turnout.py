"""One turnout's blades, the coils, relay or servo that move them, and its frog."""

from collections.abc import Callable

from lineside_host.layout.model import SNAP_MS
from lineside_host.mocks.clock import Scheduler
from lineside_host.sim.world.observers.referee import COIL_LIMIT_US, Referee

PULL_IN_US = 30_000  # a shorter pulse moves nothing
_HOME_SHARE = 0.05  # of a servo's travel: the blades are closed once it is this near its end


class Blades:
    """`reverse` is the way that they lie or are heading. `watchers` hear of each change.

    Under a coil or a relay they lie home `throw_ms` after it is switched.
    """

    def __init__(
        self,
        name: str,
        reverse: bool,
        scheduler: Scheduler,
        referee: Referee,
        throw_ms: int = SNAP_MS,
    ) -> None:
        self.name = name
        self.reverse = reverse
        self.moving = False
        self.turnouts = [name]  # every one that this drive moves
        self.frog_reverse: bool | None = None  # the road that its relay feeds, if it has one
        self.watchers: list[Callable[[], None]] = []
        self._scheduler = scheduler
        self._referee = referee
        self._stuck = False
        self._home_us = 0
        self._coils_on_us: list[int | None] = [None, None]  # normal, reverse
        self._relay: bool | None = None
        self._linkage: float | None = None
        self._throw_us = 1000 * throw_ms

    @property
    def position(self) -> str | None:
        return None if self.moving else "reverse" if self.reverse else "normal"

    def set_coil(self, reverse: bool, on: bool) -> None:
        if on == (self._coils_on_us[reverse] is not None):
            return
        now_us = self._scheduler.now_us
        self._coils_on_us[reverse] = now_us if on else None
        self._scheduler.after(PULL_IN_US, self._pull)
        if on:
            self._scheduler.after(COIL_LIMIT_US + 1, self._feel_coils)

    def set_relay(self, on: bool) -> None:
        """The first call says how the relay has been, so the blades already lie that way."""
        if self._relay is None:
            self.reverse = on
        elif on != self._relay:
            self._scheduler.after(PULL_IN_US, self._pull)
        self._relay = on

    def set_linkage(self, share: float) -> None:
        """A servo has gone this share of the way from normal to reverse."""
        self._linkage = share
        self._pull()

    def set_frog(self, reverse: bool) -> None:
        self.frog_reverse = reverse

    def set_stuck(self, stuck: bool) -> None:
        self._stuck = stuck
        self._pull()

    def knock(self) -> None:
        """A hand pushes the blades over, which is no fault of the firmware's."""
        self._throw(not self.reverse)

    def _pull(self) -> None:
        if self._linkage is not None:
            self._follow_linkage(self._linkage)
            return
        normal, reverse = (self._has_been_on(coil, PULL_IN_US) for coil in (False, True))
        if self._relay is not None:
            normal, reverse = not self._relay, self._relay
        if normal != reverse and reverse != self.reverse and not self._stuck:
            for turnout in self.turnouts:
                self._referee.blades_moving(turnout)
            self._throw(reverse)

    def _follow_linkage(self, share: float) -> None:
        if self._stuck:
            return
        before = self.position
        self.reverse, self.moving = share > 0.5, _HOME_SHARE < share < 1 - _HOME_SHARE
        if self.position != before:
            for turnout in self.turnouts:
                self._referee.blades_moving(turnout)
            self._tell()

    def _throw(self, reverse: bool) -> None:
        self.reverse, self.moving = reverse, True
        self._home_us = self._scheduler.now_us + self._throw_us - PULL_IN_US
        self._scheduler.at(self._home_us, self._arrive)
        self._tell()

    def _arrive(self) -> None:
        if self.moving and self._scheduler.now_us >= self._home_us:
            self.moving = False
            self._tell()
            self._pull()

    def _feel_coils(self) -> None:
        if any(self._has_been_on(coil, COIL_LIMIT_US + 1) for coil in (False, True)):
            self._referee.coil_left_on(self.name)

    def _has_been_on(self, coil: bool, span_us: int) -> bool:
        since_us = self._coils_on_us[coil]
        return since_us is not None and self._scheduler.now_us - since_us >= span_us

    def _tell(self) -> None:
        for watcher in self.watchers:
            watcher()
