"""What the monitor knows of a board: it polls the status, sends commands and keeps the log."""

import json
import time
from datetime import datetime
from pathlib import Path

from lineside_host.errors import BadInput
from lineside_host.layout.model import Scale
from lineside_host.monitor.client import ConsoleClient, Message
from lineside_host.monitor.commands import help_lines
from lineside_host.monitor.speeds import in_mm_s, scale_of
from lineside_host.monitor.wording import records

LOG_FORMAT = 1

_POLL_S = 0.5
_SILENT_S = 3


class Log:
    """Appends JSON Lines. Each is written at once, so that nothing is lost with the monitor."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise BadInput(f"Cannot write the log {path}: {error.strerror}.") from None

    def add(self, message: Message) -> Message | None:
        """Log a message. A full disk must not take the stop command away, so it is only news."""
        if self._file.closed:
            return None
        try:
            self._file.write(stamped(message).encode() + b"\n")
        except OSError as error:
            self.close()
            return {"output": f"The log {self._path} has stopped: {error.strerror}."}
        return None

    def close(self) -> None:
        self._file.close()


def stamped(message: Message) -> str:
    now = datetime.now().astimezone().isoformat(timespec="milliseconds")
    return json.dumps({"format": LOG_FORMAT, "time": now} | message)


class Session:
    def __init__(self, console: ConsoleClient, log: Log | None = None) -> None:
        self.console = console
        self.hello: Message | None = None
        self.status: Message = {}
        self.sensors: list[str] = []  # their names, once a survey has given them
        self.awaited: str | None = None  # the verb of a command that has had no answer yet
        self._log = log
        self._news: list[Message] = []
        self._at_prompt = False
        self._last_error: object = None
        self._polls_out = 0
        self._wants_sensors = False
        self._polled_at = self._heard_at = time.monotonic()

    @property
    def role(self) -> str | None:
        return str(self.hello["hello"]) if self.hello else None

    @property
    def scale(self) -> Scale | None:
        return scale_of(self.hello)

    @property
    def trouble(self) -> str | None:
        """Why what is known of the board may be out of date."""
        if not self.console.connected:
            return "unplugged"
        if self._at_prompt:
            return "firmware not running"
        return "not answering" if time.monotonic() - self._heard_at > _SILENT_S else None

    def submit(self, line: str) -> None:
        """Act on a typed line. Whatever comes of it is among the news."""
        verb, *rest = line.split(maxsplit=1)
        verb = verb.lower()
        line = " ".join([verb, *rest]).strip()
        self._tell({"sent": line})
        try:
            line = in_mm_s(line, self.scale)
        except ValueError as error:
            self._tell({"error": str(error)})
            return
        if verb == "help":
            self._tell({"output": "\n".join(help_lines(self.role))})
        elif verb == "restart" and self.trouble and self.console.restart():
            self.awaited = "hello"
        elif verb == "restart":
            self._tell({"error": "restart is for firmware that has ended"})
        elif self._at_prompt:
            self._tell({"error": "not sent, as the firmware is not running: type `restart`"})
        elif self.console.send(line):
            self.awaited = verb
        else:
            self._tell({"error": "not sent, as the board is unplugged"})

    def look_up_sensors(self) -> None:
        """Fill `sensors` soon. Only `survey` names them all, and it costs the board memory."""
        self._wants_sensors = not self.sensors

    def news(self, timeout_s: float = 0) -> list[Message]:
        """What has happened since the last call, leaving out polls that changed nothing."""
        for message in self.console.receive(timeout_s):
            if self._note(message):
                self._tell(message)
        self._poll()
        news, self._news = self._news, []
        return news

    def _poll(self) -> None:
        # One poll at a time, so that a long status on a slow port never queues up before a stop.
        waited_s = time.monotonic() - self._polled_at
        if self._at_prompt or waited_s < (_SILENT_S if self._polls_out else _POLL_S):
            return
        self._polled_at = time.monotonic()
        verb = "hello" if not self.hello else "survey" if self._wants_sensors else "status"
        self._wants_sensors = False
        self._polls_out = int(self.console.send(verb))

    def _note(self, message: Message) -> bool:
        """Take in a message, and say whether it is news."""
        self._heard_at = time.monotonic()
        if "event" in message:
            return True
        if "port" in message:
            was_at_prompt, self._at_prompt = self._at_prompt, message["port"] == "prompt"
            self.hello, self._polls_out, self._last_error = None, 0, None
            return not (was_at_prompt and self._at_prompt)
        if "hello" in message:
            self._at_prompt, self._polls_out = False, 0
            earlier, self.hello = self.hello, message
            return self._answers("hello") or message != earlier
        if isinstance(message.get("status"), dict):
            self._polls_out = 0
            earlier, self.status = self.status, message["status"]
            return self._answers("status") or self.status != earlier
        if isinstance(message.get("survey"), dict):
            self._polls_out = 0
            self.sensors = [str(each.get("name")) for each in records(message["survey"], "sensors")]
            return self._answers("survey")
        if "error" in message and self.awaited is None:
            self._polls_out = 0
            earlier, self._last_error = self._last_error, message["error"]
            return self._last_error != earlier
        if "ok" in message or "error" in message or self.awaited in message:
            self.awaited = None
        return True

    def _answers(self, verb: str) -> bool:
        if self.awaited != verb:
            return False
        self.awaited = None
        return True

    def _tell(self, message: Message) -> None:
        self._news.append(message)
        if self._log and (trouble := self._log.add(message)):
            self._news.append(trouble)
