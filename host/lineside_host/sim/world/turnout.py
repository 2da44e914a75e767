"""One turnout's blades, and the twin coils or the relay that move them."""

from collections.abc import Callable

from lineside_host.mocks.clock import Scheduler
from lineside_host.sim.world.observers.referee import COIL_LIMIT_US, Referee

THROW_US = 200_000  # from the start of the pulse until the blades lie home
PULL_IN_US = 30_000  # a shorter pulse moves nothing


class Blades:
    """`reverse` is the way that they lie or are heading. `watchers` hear of each change."""

    def __init__(self, name: str, reverse: bool, scheduler: Scheduler, referee: Referee) -> None:
        self.name = name
        self.reverse = reverse
        self.moving = False
        self.turnouts = [name]  # every one that this drive moves
        self.watchers: list[Callable[[], None]] = []
        self._scheduler = scheduler
        self._referee = referee
        self._stuck = False
        self._home_us = 0
        self._coils_on_us: list[int | None] = [None, None]  # normal, reverse
        self._relay: bool | None = None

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

    def set_stuck(self, stuck: bool) -> None:
        self._stuck = stuck
        self._pull()

    def knock(self) -> None:
        """A hand pushes the blades over, which is no fault of the firmware's."""
        self._throw(not self.reverse)

    def _pull(self) -> None:
        normal, reverse = (self._has_been_on(coil, PULL_IN_US) for coil in (False, True))
        if self._relay is not None:
            normal, reverse = not self._relay, self._relay
        if normal != reverse and reverse != self.reverse and not self._stuck:
            for turnout in self.turnouts:
                self._referee.blades_moving(turnout)
            self._throw(reverse)

    def _throw(self, reverse: bool) -> None:
        self.reverse, self.moving = reverse, True
        self._home_us = self._scheduler.now_us + THROW_US - PULL_IN_US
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
