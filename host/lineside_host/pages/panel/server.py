"""Serves the panel's page, streams its state as server-sent events, and takes its commands."""

import json
import socket
import socketserver
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import parse_qs

from lineside_host.errors import BadInput
from lineside_host.genisys.lines import parse_url
from lineside_host.layout.model import Layout
from lineside_host.pages.diagram.page import assemble
from lineside_host.pages.panel.access import Access
from lineside_host.pages.panel.controller import FORMAT, Controller
from lineside_host.pages.panel.railway import RailwaySource
from lineside_host.pages.panel.source import Refused

_MAX_COMMAND = 1024
_SCRIPTS = ("link.js", "records.js", "railway.js", "trains.js", "page.js")
_MAX_LENGTH_DIGITS = 8  # a longer Content-Length is refused before it is converted


@contextmanager
def serve_in_background(layout: Layout, url: str) -> Iterator[str]:
    """A panel on a free loopback port, for the supervisor at `url`. Gives the page's address."""
    with serve(
        Controller(RailwaySource(layout), parse_url(url)), Access(), caption="Simulation"
    ) as page:
        yield page


@contextmanager
def serve(
    controller: Controller, access: Access, port: int = 0, caption: str = ""
) -> Iterator[str]:
    """Polls and serves from other threads, and gives the page's address."""
    data = {
        "format": FORMAT,
        "panel": controller.identity,
        "caption": caption,
        **controller.source.describe(),
    }
    page = assemble(Path(__file__).parent / "static", _SCRIPTS, controller.source.name, data)
    try:
        server = _Server(controller, access, port, page)
    except (OSError, UnicodeError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise BadInput(
            f"the panel cannot listen on {access.host} port {port}: {reason}; "
            "choose another --port or --host"
        ) from error
    with server, controller:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield access.url(server.server_address[1])
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 32
    # On Windows the option would let two panels share a port.
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")

    def __init__(self, controller: Controller, access: Access, port: int, page: str) -> None:
        self.controller, self.access, self.page = controller, access, page
        self.address_family = socket.AF_INET6 if ":" in access.host else socket.AF_INET
        super().__init__((access.host, port), _Handler)


class _Handler(BaseHTTPRequestHandler):
    server: _Server  # pyright: ignore[reportIncompatibleVariableOverride]
    timeout = 5
    disable_nagle_algorithm = True

    def handle(self) -> None:
        with suppress(OSError):  # a browser may go away at any moment
            super().handle()

    def log_message(self, format: str, *args: object) -> None:
        """Requests are not printed: their addresses hold the token."""

    def do_GET(self) -> None:
        path, query = self._admit()
        controller = self.server.controller
        if path == "/":
            self._reply(HTTPStatus.OK, self.server.page, "text/html")
        elif path == "/events":
            self._begin(HTTPStatus.OK, "text/event-stream")
            for message in controller.messages():
                self.wfile.write(f"data: {json.dumps(message, separators=(',', ':'))}\n\n".encode())
        elif path == "/frames":
            self._reply(
                HTTPStatus.OK, json.dumps(controller.frames("idle" in query)), "application/json"
            )
        elif path == "/log":
            self._reply(HTTPStatus.OK, controller.log_text())
        elif path is not None:
            self._reply(HTTPStatus.NOT_FOUND, "The panel has no such page.")

    def do_POST(self) -> None:
        size = self.headers.get("Content-Length", "")
        fits = size.isdecimal() and len(size) <= _MAX_LENGTH_DIGITS and int(size) <= _MAX_COMMAND
        body = self.rfile.read(int(size)) if fits else b""
        path, _ = self._admit()
        if path is None:
            return
        request = None
        # A form on another site cannot send this type.
        if path == "/command" and self.headers.get_content_type() == "application/json":
            with suppress(ValueError, RecursionError):
                request = json.loads(body)
        if not isinstance(request, dict):
            self._reply(
                HTTPStatus.BAD_REQUEST, "A command is a small JSON object, sent to /command."
            )
            return
        try:
            self.server.controller.command(request, self.client_address[0])
        except Refused as refusal:
            self._reply(HTTPStatus.CONFLICT, str(refusal))
        else:
            self._reply(HTTPStatus.OK, "sent")

    def _admit(self) -> tuple[str | None, dict[str, list[str]]]:
        """The path and the query. The path is None if the request has been turned away."""
        path, _, query_text = self.path.partition("?")
        query = parse_qs(query_text)
        if objection := self.server.access.objection(self.headers, query.get("token", [""])[0]):
            self._reply(HTTPStatus.FORBIDDEN, objection)
            return None, query
        return path, query

    def _reply(self, status: HTTPStatus, text: str, kind: str = "text/plain") -> None:
        self._begin(status, kind)
        self.wfile.write(text.encode())

    def _begin(self, status: HTTPStatus, kind: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.send_header("Referrer-Policy", "same-origin")
        self.end_headers()
