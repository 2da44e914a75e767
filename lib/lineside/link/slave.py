"""The locomotive's end of the link: it works the radio, and keeps the queued answer fresh."""

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link import frames
from lineside.link.follower import Follower
from lineside.link.transceiver import Transceiver

if TYPE_CHECKING:
    from lineside.config import LocomotiveConfig
    from lineside.link.follower import Report
    from lineside.port.api import Port

_MOST_FRAMES = const(4)  # in a step: a full FIFO, and one that arrives meanwhile
_STALE_MS = const(90)


class Slave:
    """Call `listen` at each step, act on `follower`, and `answer` soon after `unanswered` rises."""

    def __init__(self, port: "Port", config: "LocomotiveConfig") -> None:
        self.follower = Follower(config.NETWORK, port.random16)
        self._transceiver = Transceiver(port, config, "radio", config.ADDRESS, config.HALT_ADDRESS)
        self._transceiver.test(port.ticks_ms())
        self._frame = frames.new_frame()
        self._answered_ms = port.ticks_ms()
        self.unanswered = 0  # reasons for a new answer: frames, age, and what the user adds

    def listen(self, now_ms: int) -> bool:
        """Take in what has come. True if anything had."""
        transceiver = self._transceiver
        if transceiver.starting:
            self.unanswered = 1 if transceiver.ready(now_ms) else 0
            if transceiver.starting:
                return False
        length = transceiver.radio.waiting()
        if length:
            self._take(length, now_ms)
            return True
        if not self.unanswered and (now_ms - self._answered_ms) & ticks.MASK > _STALE_MS:
            self.unanswered = 1
            transceiver.missed(now_ms)
        return False

    def answer(self, now_ms: int, report: "Report") -> None:
        """Queue a report, in place of the last, for the acknowledgement of the next frame.

        Now and then a check of the radio takes the turn, and `unanswered` stays up.
        """
        transceiver = self._transceiver
        if transceiver.starting or transceiver.check(now_ms):
            return
        self.follower.write(self._frame, report)
        transceiver.radio.reply(self._frame)
        self._answered_ms = now_ms
        self.unanswered = 0

    def problems(self) -> "list[str]":
        return self._transceiver.problems()

    def _take(self, length: int, now_ms: int) -> None:
        radio = self._transceiver.radio
        # Frames seldom come together, so look for more only while they do.
        left = _MOST_FRAMES if self.unanswered else 1
        while length:
            radio.take(self._frame)
            if self.follower.read(self._frame, length, now_ms):
                self._transceiver.heard(now_ms)
            left -= 1
            length = radio.waiting() if left else 0
        self.unanswered += 1
