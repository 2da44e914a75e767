"""A level crossing as the road sees it: its lights and its barrier."""

from lineside_host.layout.model import WorkedCrossing
from lineside_host.mocks.clock import Scheduler
from lineside_host.sim.world.accessories.servo import Servo

_END_SHARE = 0.05  # of the barrier's travel: this near an end, it is there
_SLOWEST_FLASH_S = 1.7  # real lights flash at least 35 times a minute


class Road:
    """The barrier starts up."""

    def __init__(self, spec: WorkedCrossing, scheduler: Scheduler) -> None:
        self.spec = spec
        self.name = spec.name
        self.lowered = 0.0  # the barrier, from 0 when up to 1 when down
        self.lit = [False] * len(spec.lights)
        self.barrier = spec.angles and Servo(scheduler, spec.angles, False, self._lower)
        self._scheduler = scheduler
        self._flashed_s = self._began_s = -float("inf")

    @property
    def is_up(self) -> bool:
        return self.lowered <= _END_SHARE

    @property
    def is_down(self) -> bool:
        return self.lowered >= 1 - _END_SHARE

    @property
    def is_flashing(self) -> bool:
        return self._scheduler.now_s - self._flashed_s <= _SLOWEST_FLASH_S

    @property
    def warned_s(self) -> float:
        """How long the lights have been flashing."""
        return self._scheduler.now_s - self._began_s if self.is_flashing else 0.0

    @property
    def is_closed(self) -> bool:
        warned = self.is_flashing and self.warned_s >= self.spec.warning_ms / 1000
        return self.is_down if self.barrier else warned

    @property
    def state(self) -> str:
        if self.is_closed:
            return "closed"
        return "open" if self.is_up and not self.is_flashing else "warning"

    def set_light(self, index: int, on: bool) -> None:
        if on and not self.lit[index]:
            if not self.is_flashing:
                self._began_s = self._scheduler.now_s
            self._flashed_s = self._scheduler.now_s
        self.lit[index] = on

    def _lower(self, share: float) -> None:
        self.lowered = share
