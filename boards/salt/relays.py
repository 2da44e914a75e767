"""The relays, the checker that reads each one back, and the test at power-up.

K1 cuts traction and K3 applies the brake. K2A and K2B in series bridge the train's own chain on
the traction line, as K4A and K4B do on the brake line. K5 to K7 tell the recorder the mode.
"""

from boards.salt.timer import Timer
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from lineside.port.api import Port

# A set of relays is a mask, with the first name as bit 0.
NAMES = ("K1", "K2A", "K2B", "K3", "K4A", "K4B", "K5", "K6", "K7")
CUT = const(0b000_001)
BRAKE = const(0b001_000)
TAKE_OVER = const(0b110_110)
RECORDER_SHIFT = const(6)

_SWITCHING_MS = const(50)  # Allowed for a relay to move, before it is read back.


class Relay:
    """One relay. Its read-back contact is closed, to ground, only while it is released."""

    def __init__(self, port: "Port", pins: "dict[str, int]", name: str) -> None:
        self.name = name
        self.energised = False
        self.failure: str | None = None
        self._coil = port.output(pins[name.lower() + "_coil"], 0)
        self._contact = port.input(pins[name.lower() + "_contact"])
        self._switching = Timer()
        self._mismatches = 0
        self._mismatched_position = False

    def command(self, energised: bool, now_ms: int) -> None:
        if energised != self.energised:
            self.energised = energised
            self._coil.set(1 if energised else 0)
            self._switching.start(now_ms, _SWITCHING_MS)

    def release(self) -> None:
        self.energised = False
        self._coil.set(0)

    def agrees(self) -> bool:
        return bool(self._contact.get()) == self.energised

    def check(self, now_ms: int, limit: int) -> bool:
        """Read it back, and mark it failed at the `limit`th mismatch. True if it agrees."""
        if self._switching.left_ms(now_ms):
            return False
        if self.agrees():
            # A stuck relay agrees in one position, so only the other can clear it.
            if self.energised == self._mismatched_position:
                self._mismatches = 0
            return True
        if not self.failure:
            self._mismatched_position = self.energised
            self._mismatches += 1
            if self._mismatches >= limit:
                self.failure = "does not pull in" if self.energised else "does not release"
        return False


class Relays:
    """Every relay. Once one has failed, all stay released until the next power-up."""

    def __init__(self, port: "Port", pins: "dict[str, int]") -> None:
        self.all = [Relay(port, pins, name) for name in NAMES]
        self.failed: list[Relay] = []
        self.proved = False  # Every relay has been read back as it is now commanded.
        self._commanded = 0
        self._due_ms = port.ticks_ms()

    def command(self, mask: int, now_ms: int) -> None:
        if self.failed:
            mask = 0
        # The chain is bridged only once the relays that stand in for it are seen in place.
        if mask & TAKE_OVER == TAKE_OVER and self._commanded & TAKE_OVER != TAKE_OVER:
            others = mask & ~TAKE_OVER
            if self._commanded != others or not self._agree():
                mask = others
        if mask != self._commanded:
            self._commanded = mask
            self.proved = False
            for relay in self.all:
                relay.command(bool(mask & 1), now_ms)
                mask >>= 1

    def check(self, now_ms: int, settings: "dict[str, int]") -> None:
        """Read every relay back, if it is time to."""
        late_ms = ticks.diff(now_ms, self._due_ms)
        if late_ms < 0:
            return
        period_ms = settings["relay_check_ms"]
        self._due_ms = ticks.add(now_ms, period_ms - late_ms % period_ms)
        self.proved = True
        for relay in self.all:
            if not relay.check(now_ms, settings["relay_mismatches"]):
                self.proved = False
                if relay.failure and relay not in self.failed:
                    self.failed.append(relay)
        if self.failed:
            self.command(0, now_ms)

    def release(self) -> None:
        self._commanded = 0
        for relay in self.all:
            relay.release()

    def _agree(self) -> bool:
        for relay in self.all:  # noqa: SIM110 - a generator would allocate
            if not relay.agrees():
                return False
        return True


class PowerUpTest:
    """Works each relay alone, and only once all the others are seen to be released.

    One relay never bridges the chain, so the test cannot, even beside a welded one.
    """

    def __init__(self, relays: Relays) -> None:
        self._relays = relays
        self._stage = 0  # Even: all released. Odd: one energised.
        self.passed = False

    def step(self, key_on: bool, now_ms: int) -> None:
        if key_on:
            self._stage = 0
        elif self._relays.proved and not self._relays.failed:
            self.passed = self._stage == 2 * len(NAMES)
            self._stage += 1
        testing_one = self._stage & 1 and not self.passed
        self._relays.command(1 << (self._stage >> 1) if testing_one else 0, now_ms)
