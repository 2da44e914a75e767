import json
import os
import select
import socket
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from boards.supervisor.codeline import bitmap
from lineside.genisys.master import Timing
from lineside.genisys.remote import Remote
from lineside.genisys.station import Station
from lineside_host.cli.genisys import command
from lineside_host.compiler.config import fingerprint
from lineside_host.errors import BadInput, Failure
from lineside_host.genisys.changes import Watch, changes, named_values
from lineside_host.genisys.lines import LineAddress, parse_url
from lineside_host.genisys.poller import Poller
from lineside_host.layout.reader import load


class Yard:
    """A station served from a thread, on any kind of line."""

    def __init__(self):
        self.image = bytearray([1, 0x80])
        self.edges = []
        self.station = Station(1, self.image, 2, lambda *edge: self.edges.append(edge))
        self.mute = False
        self.answered = self.ignored = 0
        self.client = None
        self._typed = b""

    def answer(self, data):
        answers = [bytes(self.station.feed(byte, 0) or b"") for byte in data]
        if self.mute:
            self.ignored += 1
            return b""
        self.answered += 1
        return b"".join(answers)

    def answer_console(self, data):
        *lines, self._typed = (self._typed + data).split(b"\n")
        carried = [line[8:].decode() for line in lines if line.startswith(b"genisys ")]
        answer = self.answer(bytes.fromhex("".join(carried)))
        return f'{{"event": "other"}}\r\n{{"genisys": "{answer.hex()}"}}  \r\n'.encode()

    def _tcp(self, stack):
        server = stack.enter_context(socket.create_server(("127.0.0.1", 0)))

        def serve():
            ready = select.select([server, *filter(None, [self.client])], [], [], 0.02)[0]
            if server in ready:
                self.client = stack.enter_context(server.accept()[0])
            elif ready and (data := self.client.recv(999)):
                self.client.sendall(self.answer(data))
            elif ready:
                self.client = None

        return f"tcp://127.0.0.1:{server.getsockname()[1]}", serve

    def _udp(self, stack):
        server = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        server.bind(("127.0.0.1", 0))
        server.settimeout(0.02)

        def serve():
            data, sender = server.recvfrom(999)
            server.sendto(self.answer(data), sender)

        return f"udp://127.0.0.1:{server.getsockname()[1]}", serve

    def _serial(self, stack, prefix="", answer=None):
        near, far = pytest.importorskip("pty").openpty()
        stack.callback(os.close, near)
        stack.callback(os.close, far)

        def serve():
            if select.select([near], [], [], 0.02)[0]:
                os.write(near, (answer or self.answer)(os.read(near, 999)))

        return prefix + os.ttyname(far), serve

    def _usb(self, stack):
        return self._serial(stack, "usb:", self.answer_console)

    @contextmanager
    def serving(self, scheme):
        done = threading.Event()
        with ExitStack() as stack:
            url, serve = getattr(self, f"_{scheme}")(stack)

            def run():
                while not done.is_set():
                    with suppress(OSError, ValueError):  # a test may close the client under it
                        serve()

            thread = threading.Thread(target=run)
            thread.start()
            stack.callback(thread.join)
            stack.callback(done.set)
            yield url


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize("scheme", ["tcp", "udp", "serial", "usb"])
def test_indications_and_a_pulse_cross_every_kind_of_line(scheme):
    yard, seen = Yard(), set()

    def on_frame(sent, frame):
        seen.add((sent, frame.type))

    with (
        yard.serving(scheme) as url,
        Poller(parse_url(url), [Remote(1, 2)], on_frame=on_frame) as poller,
    ):
        until(lambda: poller.image(1) == {0: 1, 1: 0x80})
        yard.image[0] = 0xF6
        until(lambda: poller.image(1) == {0: 0xF6, 1: 0x80})
        assert poller.pulse(1, 10, hold_ms=0)
        until(lambda: len(yard.edges) == 2)
        poller.hold(1, 3, 5, width=3)
        until(lambda: yard.station.controls == b"\x14\x00")
    assert yard.edges[:2] == [(1, 2), (1, 2)]
    assert {(True, "recall"), (True, "control"), (False, "indication")} <= seen


def test_a_silent_or_broken_line_is_unknown_until_it_comes_back():
    yard, told = Yard(), []
    with (
        yard.serving("tcp") as url,
        Poller(parse_url(url), [Remote(1, 2)], on_change=lambda _, new: told.append(new)) as poller,
    ):
        until(lambda: told)
        yard.mute = True
        until(lambda: yard.ignored)  # so no answer is still on its way
        time.sleep(2)
        assert poller.image(1) is None
        assert not poller.pulse(1, 1)
        until(lambda: told[-1] is None)
        yard.mute = False
        until(lambda: told[-1])
        count = len(told)
        yard.client.shutdown(socket.SHUT_RDWR)
        until(lambda: len(told) >= count + 2)
    assert told[count : count + 2] == [None, {0: 1, 1: 0x80}]
    assert yard.edges == []


def test_closing_the_poller_leaves_no_control_on():
    yard = Yard()
    with yard.serving("tcp") as url, Poller(parse_url(url), [Remote(1, 2)]) as poller:
        until(lambda: poller.pulse(1, 1, hold_ms=60_000))
        until(lambda: yard.edges)
    assert yard.station.controls == bytes(2)


def test_closing_the_poller_waits_for_a_station_that_is_slow_to_answer(monkeypatch):
    monkeypatch.setattr("lineside_host.genisys.poller.Timing", partial(Timing, answer_ms=60_000))
    yard, held, free = Yard(), threading.Event(), threading.Event()
    answer = yard.answer

    def answer_slowly(data):
        if yard.edges:
            held.set()
            free.wait(20)
        return answer(data)

    yard.answer = answer_slowly
    with yard.serving("tcp") as url, Poller(parse_url(url), [Remote(1, 2)]) as poller:
        until(lambda: poller.pulse(1, 1, hold_ms=60_000))
        until(held.is_set)
        threading.Timer(1.1, free.set).start()
    assert yard.station.controls == bytes(2)


def pacing_yard(monkeypatch):
    """The command's seconds pass with this station's answers, however slowly those come."""
    yard = Yard()
    deadline = time.monotonic() + 60
    clock = SimpleNamespace(
        monotonic=lambda: yard.answered * 0.02 + max(0, time.monotonic() - deadline)
    )
    monkeypatch.setattr("lineside_host.cli.genisys.time", clock)
    return yard


def test_poll_prints_the_bits_that_are_on_and_sends_no_controls(monkeypatch):
    yard = pacing_yard(monkeypatch)
    with yard.serving("tcp") as url:
        result = CliRunner().invoke(command, ["poll", url, "--seconds", "1.5", "--json"])
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert [line["what"] for line in lines[:3]] == ["up", "bit 1", "bit 16"]
    assert yard.station.mode == 0


def test_poll_says_why_a_line_will_not_open(tmp_path):
    result = CliRunner().invoke(command, ["poll", f"serial:{tmp_path}/none", "--seconds", "1"])
    assert isinstance(result.exception, Failure)
    assert "could not open port" in str(result.exception)


def test_changes_are_named_from_a_layout():
    names = named_values(load("passing-loop"))
    assert list(changes({0: 1}, {0: 4}, names)) == [("idle", 0), ("running", 1)]


def idle_supervisor(layout, version=bitmap.VERSION):
    return dict(enumerate([1, version << 2 | 2, *fingerprint(layout).to_bytes(3, "little")]))


@pytest.mark.parametrize(
    ("other", "version", "complaint"),
    [(1, bitmap.VERSION, "different layout"), (0, bitmap.VERSION + 1, "this version")],
)
def test_bits_are_named_only_while_the_station_fits_the_layout(other, version, complaint):
    layout, said = load("passing-loop"), []
    ours, theirs = idle_supervisor(layout), idle_supervisor(layout, version)
    theirs[2] ^= other
    watch = Watch(layout, said.append)
    assert ("idle", 1) in watch.update(ours)
    assert not said
    reflashed = list(watch.update(theirs))
    assert ("bit 1", 1) in reflashed
    assert all(what.startswith("bit ") for what, _ in reflashed)
    assert list(watch.update(theirs | {0: 0})) == [("bit 1", 0)]
    assert len(said) == 1 and complaint in said[0]
    assert ("idle", 1) in watch.update(ours)


def test_poll_says_that_a_layout_does_not_fit_and_fails(monkeypatch):
    yard = pacing_yard(monkeypatch)
    with yard.serving("tcp") as url:
        options = ["--seconds", "1.5", "--layout", "passing-loop"]
        result = CliRunner().invoke(command, ["poll", url, *options])
    assert "not a supervisor" in result.stderr
    assert "bit 1 = 1" in result.stdout and "idle" not in result.stdout
    assert isinstance(result.exception, Failure) and "does not fit" in str(result.exception)


@pytest.mark.parametrize(
    ("url", "address"),
    [
        ("TCP://localhost", LineAddress("tcp", "localhost", 10001)),
        ("udp://[::1]:7", LineAddress("udp", "::1", 7)),
        ("COM3", LineAddress("serial", "COM3")),
        ("serial:///dev/ttyS0", LineAddress("serial", "/dev/ttyS0")),
        ("usb:", LineAddress("usb", "")),
    ],
)
def test_urls_name_lines(url, address):
    assert parse_url(url) == address


@pytest.mark.parametrize("url", ["", "tcp://", "tcp://a:x", "tcp://a:99999", "http://a", "a:10001"])
def test_a_faulty_url_is_refused(url):
    with pytest.raises(BadInput):
        parse_url(url)
