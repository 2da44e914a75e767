"""The panel's two records: the log of commands and events, and the frames on the line."""

from collections import deque
from datetime import datetime
from pathlib import Path

from lineside_host.errors import BadInput
from lineside_host.files.problems import printable
from lineside_host.genisys.frame import Frame

FORMAT = 1

_ENTRIES_KEPT = 5000
_FRAMES_KEPT = 200
_IDLE = ("poll", "ack_poll", "ack")

Entry = tuple[int, str, str, str]  # a serial number, the time, the kind, and the words


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


class Log:
    """Keeps the latest entries, and adds every entry to a file if it is given one."""

    def __init__(self, title: str, path: Path | None) -> None:
        self._heading = f"# Lineside panel log, format {FORMAT}: {printable(title)}\n"
        self._path = path
        self._entries: deque[Entry] = deque(maxlen=_ENTRIES_KEPT)
        self._saving = True
        self.count = 0
        try:
            self._save(self._heading)
        except OSError as error:
            raise BadInput(
                f"cannot write the log {path}: {error.strerror}; name another file with --log"
            ) from error

    def add(self, kind: str, text: str) -> None:
        self._keep(kind, text)
        try:
            self._save(_line(self._entries[-1]))
            self._saving = True
        except OSError as error:  # a full disk must not take the panel away from its operator
            if self._saving:
                self._keep("refused", f"the log file cannot be written: {error.strerror}")
            self._saving = False

    def since(self, count: int, most: int) -> list[Entry]:
        fresh = min(self.count - count, most, len(self._entries))
        return [self._entries[-back] for back in range(fresh, 0, -1)]

    def text(self) -> str:
        return self._heading + "".join(map(_line, self._entries))

    def _keep(self, kind: str, text: str) -> None:
        self.count += 1
        self._entries.append((self.count, _now(), kind, printable(text)))

    def _save(self, text: str) -> None:
        if self._path:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(text)


def _line(entry: Entry) -> str:
    _, time, kind, text = entry
    return f"{time}  {kind:<8} {text}\n"


class LineMonitor:
    """The latest frames, kept twice over so that idle polling does not crowd out the rest."""

    def __init__(self) -> None:
        self._all: deque[tuple[str, bool, Frame]] = deque(maxlen=_FRAMES_KEPT)
        self._busy: deque[tuple[str, bool, Frame]] = deque(maxlen=_FRAMES_KEPT)
        self._counts = {"sent": 0, "received": 0, "damaged": 0}

    def add(self, sent: bool, frame: Frame) -> None:
        self._counts["sent" if sent else "received"] += 1
        self._counts["damaged"] += frame.crc == "bad"
        self._all.append((_now(), sent, frame))
        if frame.type not in _IDLE or frame.crc == "bad":
            self._busy.append(self._all[-1])

    def latest(self, idle_too: bool) -> dict[str, object]:
        frames = self._all if idle_too else self._busy
        rows = [
            (time, sent, str(frame), frame.wire.hex(" ").upper()) for time, sent, frame in frames
        ]
        return {**self._counts, "frames": rows}
