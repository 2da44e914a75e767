"""The locomotive's end of the link: it works the radio, and keeps the queued answer fresh."""

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link import frames
from lineside.link.follower import Follower
from lineside.link.keeper import Keeper

if TYPE_CHECKING:
    from typing import Any

    from lineside.link.follower import Report
    from lineside.port.api import Port

_MOST_FRAMES = const(4)  # in a step: a full FIFO, and one that arrives meanwhile
_STALE_MS = const(90)


class Slave:
    """Call `listen` at each step, act on `follower`, and `answer` soon after `unanswered` rises."""

    def __init__(self, port: "Port", config: "Any") -> None:
        network = config.NETWORK
        self.follower = Follower(config.INDEX, network, config.FINGERPRINT)
        self._keeper = Keeper(
            port,
            config,
            "radio",
            frames.address(network, config.INDEX),
            frames.address(network, frames.EVERY_TRAIN),
        )
        self._keeper.test(port.ticks_ms())
        self._frame = frames.new_frame()
        self._stale_ms = port.ticks_ms()  # when the queued answer will be too old
        self.unanswered = 0  # reasons for a new answer: frames, age, and what the user adds

    def listen(self, now_ms: int) -> bool:
        """Take in what has come. True if anything had."""
        keeper = self._keeper
        if not keeper.ready(now_ms):
            self.unanswered = 0
            self._stale_ms = now_ms
            return False
        taken = 0
        while taken < _MOST_FRAMES and self._take(now_ms):
            taken += 1
        if taken:
            self.unanswered += 1
        elif not self.unanswered and ticks.diff(now_ms, self._stale_ms) > 0:
            self.unanswered = 1
            keeper.missed(now_ms)
        return taken > 0

    def answer(self, now_ms: int, report: "Report") -> None:
        """Queue a report, in place of the last, for the acknowledgement of the next frame."""
        self.follower.write(self._frame, now_ms, report)
        self._keeper.radio.reply(self._frame)
        self._stale_ms = ticks.add(now_ms, _STALE_MS)
        self.unanswered = 0

    def problems(self) -> "list[str]":
        return self._keeper.problems()

    def _take(self, now_ms: int) -> int:
        length = self._keeper.radio.receive(self._frame)
        if length and self.follower.read(self._frame, length, now_ms):
            self._keeper.heard_ms = now_ms
        return length
