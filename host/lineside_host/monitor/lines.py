"""The monitor without a terminal: commands from standard input, one line out for each message."""

import math
import os
import queue
import threading
import time
from collections.abc import Callable

from lineside_host.errors import BadInput, Failure
from lineside_host.files.problems import quoted
from lineside_host.monitor.client import Message
from lineside_host.monitor.session import Session, stamped
from lineside_host.monitor.wording import message_lines

_ANSWER_S = 5
_TICK_S = 0.02


class PlainMonitor:
    """Runs a script. Each command waits for its answer before the next is sent."""

    def __init__(self, session: Session, as_json: bool, seconds: float | None) -> None:
        self._session = session
        self._as_json = as_json
        self._end_at = math.inf if seconds is None else time.monotonic() + seconds

    def run(self, input_fd: int) -> None:
        """Return at `quit`, when the time is up or, if none was set, after a script's last line."""
        session = self._session
        lines = _read_in_background(input_fd)
        self._watch(_ANSWER_S, until=lambda: bool(session.hello or session.trouble))
        failed = []
        scripted = False
        while self._watch(math.inf, until=lambda: not lines.empty()):
            line = lines.get()
            if line is None:
                if scripted and self._end_at == math.inf:
                    break
            elif line.lower() in ("quit", "exit"):
                break
            elif line and not line.startswith("#"):
                scripted = True
                if not self._obey(line):
                    failed.append(line)
        if failed:
            raise Failure(f"Refused or unanswered: {', '.join(map(quoted, failed))}")

    def _obey(self, line: str) -> bool:
        verb, *rest = line.split()
        if verb.lower() == "wait":
            self._watch(_seconds(" ".join(rest)), until=lambda: False)
            return True
        self._session.submit(line)
        heard = self._show(self._session.news())
        # An answer is waited for even past --seconds, since the command has gone.
        deadline = time.monotonic() + _ANSWER_S
        while self._session.awaited and time.monotonic() < deadline:
            heard += self._show(self._session.news(_TICK_S))
        unanswered, self._session.awaited = self._session.awaited, None
        return not unanswered and not any("error" in message for message in heard)

    def _watch(self, seconds: float, until: Callable[[], bool]) -> bool:
        """Show the news for a while. False if the monitor's own time is up."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < self._end_at:
            if until() or time.monotonic() >= deadline:
                return True
            self._show(self._session.news(_TICK_S))
        return False

    def _show(self, messages: list[Message]) -> list[Message]:
        for message in messages:
            if self._as_json:
                print(stamped(message), flush=True)
            else:
                for line in message_lines(message, self._session.scale):
                    print(time.strftime("%H:%M:%S"), line, flush=True)
        return messages


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not seconds >= 0:
        raise BadInput(f"`wait` takes a number of seconds, not {quoted(text)}.")
    return seconds


def _read_in_background(fd: int) -> queue.Queue[str | None]:
    """The lines of a pipe, then None. A thread, since Windows cannot poll one."""
    lines: queue.Queue[str | None] = queue.Queue(maxsize=64)

    def read() -> None:
        # Unbuffered, since a thread that holds a buffer's lock would block Python's exit.
        try:
            with os.fdopen(fd, "rb", buffering=0, closefd=False) as file:
                while line := file.readline(4096):
                    lines.put(line.decode("utf-8-sig", errors="replace").strip())
        finally:
            lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    return lines
