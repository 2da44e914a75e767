"""The monitor on a terminal: the board's state above, its events below, and a command line."""

import asyncio
import io
import math
import re
import textwrap
import time
from collections import deque
from collections.abc import Iterator

from prompt_toolkit import ANSI, Application
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout import FormattedTextControl, HSplit, Layout, Window
from prompt_toolkit.widgets import CompletionsToolbar, HorizontalLine, TextArea
from rich.console import Console

from lineside_host.monitor.client import Message
from lineside_host.monitor.commands import next_words
from lineside_host.monitor.session import Session
from lineside_host.monitor.view import board_view
from lineside_host.monitor.wording import message_lines

_TICK_S = 0.02
_EVENTS_KEPT = 1000
_LEAST_EVENT_ROWS = 4
_OTHER_ROWS = 3  # the rule, the command line and the key help
_SIGNS_OF_TROUBLE = ("error", "problem", "selftest", "traceback")
_WORD = re.compile(r'"[^"]*"?|\S+')


def _style(message: Message) -> str:
    if any(message.get(key) for key in _SIGNS_OF_TROUBLE):
        return "ansired"
    return "ansiyellow" if message.get("warning") else "bold" if "sent" in message else ""


class _Words(Completer):
    def __init__(self, session: Session) -> None:
        self._session = session

    def get_completions(
        self, document: Document, complete_event: CompleteEvent
    ) -> Iterator[Completion]:
        text = document.text_before_cursor
        typed = _WORD.findall(text)
        begun = typed.pop() if typed and text.endswith(typed[-1]) else ""
        session = self._session
        if typed == ["ignore"] and session.role == "supervisor":
            session.look_up_sensors()
        for word in next_words(session.role, session.status, typed, session.sensors):
            if word.strip('"').casefold().startswith(begun.strip('"').casefold()):
                yield Completion(word, -len(begun))


class LiveMonitor:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._events: deque[tuple[str, str]] = deque(maxlen=_EVENTS_KEPT)
        self._rows_back = 0
        self._board_rows: list[str] = []
        keys = KeyBindings()
        keys.add("c-c")(lambda event: event.app.exit())
        keys.add("c-x", eager=True)(lambda event: self._submit("stop"))
        keys.add("pageup")(self._scroll)
        keys.add("pagedown")(self._scroll)
        command_line = TextArea(
            prompt="> ",
            multiline=False,
            completer=_Words(session),
            complete_while_typing=False,
            accept_handler=self._accept,
        )
        screen = HSplit(
            [
                Window(FormattedTextControl(self._board), dont_extend_height=True),
                HorizontalLine(),
                Window(FormattedTextControl(self._recent_events)),
                CompletionsToolbar(),
                command_line,
                Window(FormattedTextControl(self._key_help), height=1, style="reverse"),
            ]
        )
        self._app: Application[None] = Application(
            Layout(screen, command_line),
            key_bindings=keys,
            full_screen=True,
            refresh_interval=1,
            min_redraw_interval=0.05,
            before_render=lambda app: self._draw_board(),
        )

    def run(self, seconds: float | None) -> None:
        end_at = math.inf if seconds is None else time.monotonic() + seconds

        def start() -> None:
            self._app.create_background_task(self._follow(end_at))

        self._app.run(pre_run=start)

    async def _follow(self, end_at: float) -> None:
        while time.monotonic() < end_at:
            for message in self._session.news():
                if "status" not in message:
                    style, clock = _style(message), time.strftime("%H:%M:%S")
                    self._events += [(style, f"{clock} {line}") for line in message_lines(message)]
                self._app.invalidate()
            await asyncio.sleep(_TICK_S)
        self._app.exit()

    def _accept(self, buffer: Buffer) -> bool:
        if buffer.text.strip().lower() in ("quit", "exit"):
            self._app.exit()
        elif buffer.text.strip():
            self._submit(buffer.text)
        return False

    def _submit(self, line: str) -> None:
        self._rows_back = 0
        self._session.submit(line)

    def _scroll(self, event: KeyPressEvent) -> None:
        direction = 1 if event.key_sequence[0].key == "pageup" else -1
        self._rows_back = max(self._rows_back + direction * self._event_rows(), 0)

    def _draw_board(self) -> None:
        size = self._app.output.get_size()
        text = io.StringIO()
        screen = Console(
            file=text, force_terminal=True, color_system="standard", width=size.columns
        )
        screen.print(board_view(self._session))
        room = max(size.rows - _OTHER_ROWS - _LEAST_EVENT_ROWS, 1)
        self._board_rows = text.getvalue().splitlines()[:room]

    def _board(self) -> ANSI:
        return ANSI("\n".join(self._board_rows))

    def _event_rows(self) -> int:
        return max(self._app.output.get_size().rows - _OTHER_ROWS - len(self._board_rows), 1)

    def _recent_events(self) -> StyleAndTextTuples:
        width, height = max(self._app.output.get_size().columns, 20), self._event_rows()
        rows: StyleAndTextTuples = []
        for style, line in list(self._events)[-(height + self._rows_back) :]:
            wrapped = textwrap.wrap(line, width, subsequent_indent=" " * 9)
            rows += [(style, row + "\n") for row in wrapped]
        self._rows_back = min(self._rows_back, max(len(rows) - height, 0))
        return rows[: len(rows) - self._rows_back][-height:]

    def _key_help(self) -> str:
        stop = "Ctrl-X emergency stop | " if self._session.role == "supervisor" else ""
        return f" {stop}help | Tab completes | PgUp | Ctrl-C leaves it running"
