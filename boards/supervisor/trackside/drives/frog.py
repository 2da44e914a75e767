"""Any drive, with a relay that gives the frog the polarity of the road that is set."""

from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from boards.supervisor.trackside.drives.api import Drive
    from boards.supervisor.trackside.pinbanks import PinBanks


class WithFrog:
    def __init__(
        self, drive: "Drive", pins: "PinBanks", pin: list, active_low: bool, throw_ms: int
    ) -> None:
        self.drive = drive
        self.has_dropped = drive.has_dropped
        self.stop = drive.stop
        self.is_pulsing = drive.is_pulsing
        self._relay = pins.switch(pin, active_low, True)
        self._half_way_ms = throw_ms // 2  # Neither blade touches its rail then.
        self._reverse = self._due = False

    def start(self, reverse: bool) -> None:
        self.drive.start(reverse)
        self._reverse, self._due = reverse, True

    def hold(self, reverse: bool) -> None:
        self.drive.hold(reverse)
        self._relay.set(reverse)

    def follow(self, elapsed_ms: int) -> bool:
        done = self.drive.follow(elapsed_ms) and not self._due
        if self._due and elapsed_ms >= self._half_way_ms:
            self._due = False
            self._relay.set(self._reverse)
        return done
