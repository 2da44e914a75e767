"""Two coils, of which one is pulsed."""

from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from boards.supervisor.trackside.pinbanks import PinBanks, Switch
    from lineside.port.api import Output


class Coils:
    def __init__(
        self, pins: "PinBanks", power: "Output | None", coils: list, active_low: bool, pulse_ms: int
    ) -> None:
        self._coils = tuple([pins.switch(pin, active_low, False) for pin in coils])
        self._power = power
        self._pulse_ms = pulse_ms
        self._on: Switch | None = None

    def start(self, reverse: bool) -> None:
        self._on = self._coils[1 if reverse else 0]
        if self._on.on_expander:
            self._on.set(True)  # No current flows until the expander has it, and power follows.

    def hold(self, reverse: bool) -> None:
        pass

    def follow(self, elapsed_ms: int) -> bool:
        if self._on is None or elapsed_ms >= self._pulse_ms:
            self.stop()
        elif self._power and self._on.on_expander:
            self._power.set(1)
        else:
            self._on.set(True)
        return self._on is None

    def stop(self) -> None:
        if self._on:
            if self._power:
                self._power.set(0)
            self._on.set(False)
            self._on = None

    def has_dropped(self) -> bool:
        return False

    def is_pulsing(self) -> bool:
        return self._on is not None
