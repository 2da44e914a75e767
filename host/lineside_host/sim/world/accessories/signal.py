"""The lamps of one signal."""

from lineside_host.layout.model import Signal


class SignalHead:
    def __init__(self, spec: Signal) -> None:
        self.spec = spec
        self.name = spec.name
        self.lit: set[str] = set()  # of "red", "yellow" and "green"

    @property
    def state(self) -> str:
        """The lamp that a driver would trust most."""
        return next((lamp for lamp in ("green", "yellow", "red") if lamp in self.lit), "dark")

    def set_lamp(self, colour: str, on: bool) -> None:
        (self.lit.add if on else self.lit.discard)(colour)
