"""A relay that is held on for reverse. It works the blades itself, or reverses a stall motor."""

from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from boards.supervisor.trackside.pinbanks import PinBanks


class Relay:
    def __init__(self, pins: "PinBanks", pin: list, active_low: bool) -> None:
        self._switch = pins.switch(pin, active_low, True)
        self.start = self.hold = self._switch.set

    def follow(self, elapsed_ms: int) -> bool:
        return True

    def stop(self) -> None:
        pass

    def has_dropped(self) -> bool:
        return not self._switch.is_kept_on()

    def is_pulsing(self) -> bool:
        return False
