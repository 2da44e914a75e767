"""The locomotive: joins the radio link, the console and the motor to the traction control."""

from boards.locomotive.memory import Memory
from boards.locomotive.motor import Motor
from boards.locomotive.traction import Traction
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link.order import FAULT_TEXT, ODOMETER_MASK, ODOMETER_PER_MM, Order
from lineside.link.slave import Slave

if TYPE_CHECKING:
    from lineside.config import LocomotiveConfig
    from lineside.console import Console
    from lineside.port.api import Port

_SHORTEST_JOG_MM = const(2)  # a standing train does not start for less
_LONGEST_JOG_MM = const(300)
_JOG_SPEED_MM_S = const(60)
_ONE_BITS = const(15)  # the observer's fractions are in 1/32768
# Until a supervisor calls: a modest top speed, and a layout's default acceleration and encoder.
_ASSUMED_TOP_SPEED_MM_S = const(250)
_ASSUMED_ACCELERATION_MM_S2 = const(80)
_ASSUMED_COUNT_UM = const(2985)
_ASSUMING = (
    "no supervisor has called since this board started, so the jog takes one encoder count"
    " for 2.985 mm (12 counts on an 11.4 mm wheel)"
)


class Locomotive:
    # Not the supervisor's 10: the steps then slide past each other, so that some frame is always
    # read just after it was sent, which is what sets the link's clock.
    PERIOD_MS = 11

    def __init__(self, port: "Port", config: "LocomotiveConfig", console: "Console") -> None:
        pins = config.PINS
        self._motor = Motor(port, pins)
        self._encoder = port.encoder(pins["encoder_a"], pins["encoder_b"])
        self._boot_count = self._encoder.count()
        self._figures = (_ASSUMED_TOP_SPEED_MM_S, _ASSUMED_ACCELERATION_MM_S2, _ASSUMED_COUNT_UM)
        self._assuming = True
        self._memory = Memory(port)
        self._traction = Traction(*self._figures, self._boot_count, self._memory.dead_band)
        self._link = Slave(port, config)
        self._config = config
        self._console = console
        self._drove = True  # in the last step
        self._jog: Order | None = None
        self._mismatch: str | None = None
        self._say_hello()

    def step(self, now_ms: int) -> None:
        """Reading a frame, writing one and driving are each heavy, so they take turns."""
        count = self._encoder.count()  # first, so that it belongs to `now_ms`
        link = self._link
        busy = self._drove and link.listen(now_ms)  # a drive that is owed comes first
        if busy:
            self._heed_frames()
        if link.follower.expire(now_ms):
            self._say("lease", "no authority has come for a second, so the train stops")
        if link.follower.unconfirmed and self._traction.resting and not self._jog:
            self._adopt_figures(now_ms, count)
        running = not (self._traction.resting or link.follower.emergency)
        # A running train gives up its drive to the radio, but never in two steps together.
        if running and self._drove and (busy or link.unanswered):
            self._drove = False
        else:
            self._drove = True
            self._drive(now_ms, count)
            busy = busy or running
        # A step that has done heavy work answers only if more than one answer is owed.
        if link.unanswered > (1 if busy else 0):
            link.answer(now_ms, self._traction)

    def command(self, words: "list[str]") -> None:
        verb = words[0].lower()
        if verb == "hello":
            self._say_hello()
        elif verb == "status":
            self._console.say({"status": self._status()})
        elif verb == "jog":
            self._start_jog(words[1:])
            self._console.say({"ok": verb})
        else:
            raise ValueError("a locomotive knows hello, status and jog MM, but not " + words[0])

    def make_safe(self) -> None:
        self._motor.off()

    def _heed_frames(self) -> None:
        authority = self._link.follower
        if authority.mismatch != self._mismatch:
            self._mismatch = authority.mismatch
            if self._mismatch:
                self._say("mismatch", self._mismatch)
        if authority.clear_fault:
            authority.clear_fault = False
            self._traction.clear_fault()

    def _adopt_figures(self, now_ms: int, count: int) -> None:
        """Start the control afresh. The odometer runs on, unless the count length has changed."""
        follower, old = self._link.follower, self._traction
        new_odometer = self._assuming or follower.count_um != self._figures[2]
        self._figures = (follower.top_speed_mm_s, follower.acceleration_mm_s2, follower.count_um)
        # The first odometer counts from the boot, as the train may have been rolling then.
        first_count = self._boot_count if self._assuming else count
        self._traction = Traction(*self._figures, first_count, old.proven_dead_band())
        if not new_odometer:
            self._traction.carry_on(old)
        if not self._assuming:
            self._traction.fault = old.fault
        self._traction.step(follower, count, now_ms)
        self._assuming = False
        follower.confirm(new_odometer)
        self._link.unanswered += 1

    def _drive(self, now_ms: int, count: int) -> None:
        traction = self._traction
        fault, resting = traction.fault, traction.resting
        traction.step(self._jog or self._link.follower, count, now_ms)
        self._motor.drive(traction.duty)
        if traction.fault != fault:
            self._say("fault", FAULT_TEXT[traction.fault])
            self._link.unanswered += 1
        elif traction.resting != resting:
            self._link.unanswered += 1
            if traction.resting and not traction.fault:
                self._memory.keep(traction.proven_dead_band())
        if self._jog:
            self._watch_jog(self._jog)

    def _supervised(self) -> bool:
        authority = self._link.follower
        return authority.live and (authority.speed_mm_s > 0 or authority.emergency)

    def _start_jog(self, arguments: "list[str]") -> None:
        distance_mm = _jog_distance_mm(arguments)
        traction = self._traction
        if self._supervised():
            raise ValueError("the supervisor is in charge of this train: switch it off to jog")
        if not traction.resting:
            raise ValueError("the train is still moving")
        if traction.fault and self._link.follower.live:
            raise ValueError("release the fault at the supervisor first")
        traction.clear_fault()
        self._link.follower.emergency = False  # left by a supervisor that has gone
        if self._assuming:
            self._say("assumed", _ASSUMING)
        jog = self._jog = Order()
        jog.target = (traction.odometer + distance_mm * ODOMETER_PER_MM) & ODOMETER_MASK
        jog.backward = distance_mm < 0
        jog.speed_mm_s = _JOG_SPEED_MM_S

    def _watch_jog(self, jog: Order) -> None:
        if self._traction.fault or self._link.follower.emergency or self._supervised():
            self._jog = None
        elif self._traction.arrived(jog):
            self._jog = None
            self._say("jogged", "the jog is done")

    def _status(self) -> "dict[str, object]":
        traction, authority = self._traction, self._link.follower
        observer = traction.observer
        return {
            "name": self._config.NAME,
            "linked": authority.live,
            "mismatch": authority.mismatch,
            "emergency": authority.emergency,
            "fault": FAULT_TEXT[traction.fault] if traction.fault else None,
            "odometer_mm": ticks.wrapped_diff(traction.odometer, 0, ODOMETER_MASK)
            // ODOMETER_PER_MM,
            "speed_mm_s": traction.speed_mm_s(),
            "figures": "assumed" if self._assuming else "from the supervisor",
            "top_speed_mm_s": self._figures[0],
            "acceleration_mm_s2": self._figures[1],
            "count_um": self._figures[2],
            "dead_band_percent": observer.dead_band * 100 >> _ONE_BITS,
            "gain_percent": observer.gain * 100 >> _ONE_BITS,
            "lag_ms": observer.lag_us // 1000,
        }

    def _say_hello(self) -> None:
        config = self._config
        self._console.say(
            {
                "hello": config.ROLE,
                "name": config.NAME,
                "fingerprint": self._link.follower.fingerprint,
                "selftest": self._link.problems(),
            }
        )

    def _say(self, event: str, text: str) -> None:
        self._console.say({"event": event, "text": text})


def _jog_distance_mm(arguments: "list[str]") -> int:
    try:
        distance_mm = int(arguments[0]) if len(arguments) == 1 else 0
    except ValueError:
        distance_mm = 0
    if not _SHORTEST_JOG_MM <= abs(distance_mm) <= _LONGEST_JOG_MM:
        raise ValueError(
            "jog takes %d to %d whole mm, negative for backwards"
            % (_SHORTEST_JOG_MM, _LONGEST_JOG_MM)
        )
    return distance_mm
