"""The locomotive's end of the link: it works the radio, and keeps the queued answer fresh."""

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link import frames
from lineside.link.follower import Follower
from lineside.link.keeper import Keeper

if TYPE_CHECKING:
    from typing import Any

    from lineside.port.api import Port

_MOST_FRAMES = const(4)  # in a step: a full FIFO, and one that arrives meanwhile
_STALE_MS = const(90)


class Slave:
    """At each step call `listen`, act on `follower`, and `answer` if one is due or news."""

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
        self._answered_ms = 0
        self._answer_owed = True

    def listen(self, now_ms: int) -> bool:
        """Take in what has come. True if a new answer is due."""
        keeper = self._keeper
        if not keeper.ready(now_ms):
            self._answer_owed = True
            return False
        length = keeper.radio.receive(self._frame)
        if not length:
            if self._answer_owed:
                return True
            if ticks.diff(now_ms, self._answered_ms) > _STALE_MS:
                self._answer_owed = True
                keeper.missed(now_ms)
            return False
        for _ in range(_MOST_FRAMES):
            if self.follower.read(self._frame, length, now_ms):
                keeper.heard_ms = now_ms
            length = keeper.radio.receive(self._frame)
            if not length:
                break
        # The answer waits for a step with no frame, which halves the cost of the worst step,
        # unless frames come at every step.
        overdue = self._answer_owed
        self._answer_owed = True
        return overdue

    def answer(
        self, now_ms: int, odometer: int, speed_mm_s: int, arrived: bool, fault: int
    ) -> None:
        """Queue a report, in place of the last, for the acknowledgement of the next frame."""
        self.follower.write(self._frame, now_ms, odometer, speed_mm_s, arrived, fault)
        self._keeper.radio.reply(self._frame)
        self._answered_ms = now_ms
        self._answer_owed = False

    def problems(self) -> "list[str]":
        return self._keeper.problems()
