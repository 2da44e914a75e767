"""Opens one radio, and sets it up again whenever it may have locked up."""

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.drivers.nrf24l01 import NRF24L01, SPI_HZ

if TYPE_CHECKING:
    from lineside.config import RadioConfig
    from lineside.port.api import Port

_QUIET_MS = const(400)  # a locked radio can read back as healthy, so silence is enough
_CHECK_MS = const(3000)


class Transceiver:
    """`name` is the radio's prefix in the pin map: "radio", "radio2" or "radio3"."""

    def __init__(
        self, port: "Port", config: "RadioConfig", name: str, address: bytes, shared: "bytes | None"
    ) -> None:
        """A locomotive's radio also listens on a `shared` address. A master's has none."""
        pins = config.PINS
        ce = port.output(pins[name + "_ce"], 0)
        device = port.spi_device(
            pins["radio_sck"], pins["radio_mosi"], pins["radio_miso"], pins[name + "_csn"], SPI_HZ
        )
        self.radio = NRF24L01(
            device, ce, config.CHANNEL, config.POWER_DBM, address, shared is None, shared
        )
        self.name = name
        self._heard_ms = self._checked_ms = port.ticks_ms()
        self._answers = True
        self.starting = True  # until `ready` has seen the set-up through

    def ready(self, now_ms: int) -> bool:
        """Call between exchanges. False for a step or two while the radio is set up."""
        if self.starting:
            if not self.radio.ready(now_ms):
                return False
            self.starting = False
            self._answers = self.radio.configured()
            self._heard_ms = self._checked_ms = now_ms
        else:
            self.check(now_ms)
        return not self.starting

    def check(self, now_ms: int) -> bool:
        """Read some of a ready radio's settings back, if that is due. True if it was."""
        if (now_ms - self._checked_ms) & ticks.MASK <= _CHECK_MS:
            return False
        self._checked_ms = now_ms
        if not self.radio.configured():
            self.restart(now_ms)
        return True

    def heard(self, now_ms: int) -> None:
        self._heard_ms = now_ms

    def missed(self, now_ms: int) -> None:
        """Call when a frame was hoped for and none came."""
        if ticks.diff(now_ms, self._heard_ms) > _QUIET_MS:
            self.restart(now_ms)

    def restart(self, now_ms: int) -> None:
        self.radio.setup()
        self.radio.ready(now_ms)
        self.starting = True

    def test(self, now_ms: int) -> None:
        """Begin the first set-up, once every chip on the bus is deselected."""
        self.radio.ready(now_ms)
        self._answers = self.radio.configured()

    def problems(self) -> "list[str]":
        if self._answers:
            return []
        return ["%s is silent: check its 3.3 V supply and its SPI, CSN and CE wires" % self.name]
