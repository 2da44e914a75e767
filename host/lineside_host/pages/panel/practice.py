"""A stand-in station on loopback, for trying a panel file with no hardware."""

import select
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from lineside import ticks
from lineside.genisys.frames import DATA_BYTES
from lineside.genisys.remote import locate
from lineside.genisys.station import Station
from lineside_host.pages.panel.yard import TRACK_STATES, Condition, Element, Yard, holds

_STEP_S = 2
_WAIT_S = 0.05


@contextmanager
def serve_station(feed: Callable[[bytes, int], bytes]) -> Iterator[str]:
    """Gives a URL. `feed(received, now_ms)` returns the answer, and is called on another thread."""
    closing = threading.Event()

    def run(listener: socket.socket) -> None:
        while not closing.is_set():
            with suppress(OSError), listener.accept()[0] as line:
                line.settimeout(0.5)
                line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                while not closing.is_set():
                    if not select.select([line], [], [], _WAIT_S)[0]:
                        continue  # a master that a busy computer holds up has not gone
                    if not (received := line.recv(4096)):
                        break
                    line.sendall(feed(received, time.monotonic_ns() // 1_000_000 & ticks.MASK))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(_WAIT_S)
        thread = threading.Thread(target=run, args=(listener,), name="station", daemon=True)
        thread.start()
        try:
            yield f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            closing.set()
            thread.join()


def answer(station: Station, received: bytes, now_ms: int) -> bytes:
    station.step(now_ms)
    return b"".join(bytes(station.feed(byte, now_ms) or b"") for byte in received)


class PracticeStation:
    """Walks each element through its states in turn. A button turns its own light on and off."""

    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._image = bytearray(DATA_BYTES)
        self._station = Station(
            yard.station, self._image, yard.control_bytes, self._on_control, yard.dialect
        )
        self._step = -1
        for button in yard.buttons:
            self._set(button.lit, False)
        self._set(yard.local, True)

    def feed(self, received: bytes, now_ms: int) -> bytes:
        if (step := now_ms // (_STEP_S * 1000)) != self._step:
            self._step = step
            self._show()
        return answer(self._station, received, now_ms)

    def _show(self) -> None:
        yard = self._yard
        for turn, track in enumerate((*yard.tracks, *yard.turnouts), self._step):
            self._choose(track, TRACK_STATES[::-1], turn)
        for turn, turnout in enumerate(yard.turnouts, self._step):
            self._choose(turnout, ("is_normal", "is_normal", "is_reverse", "is_reverse"), turn)
        for turn, signal in enumerate(yard.signals, self._step):
            self._choose(signal, [name for name, bits in signal.items() if bits], turn)
        held = {bit.number for bits in (yard.local, *(b.lit for b in yard.buttons)) for bit in bits}
        for turn, lamp in enumerate(yard.lamps, self._step):
            if all(bit.number not in held for bit in lamp):
                self._set(lamp, turn % 2 == 0)

    def _choose(self, element: Element, keys: Sequence[str], turn: int) -> None:
        """Makes one of the keys hold, by turns, and then none."""
        for key in keys:
            self._set(element[key], False)
        if (chosen := turn % (len(keys) + 1)) < len(keys):
            self._set(element[keys[chosen]], True)

    def _on_control(self, address: int, changed: int) -> None:
        risen = changed & self._station.controls[address]
        for button in self._yard.buttons:
            at, mask = locate(button.control)
            if at == address and risen & mask:
                self._set(button.lit, not holds(button.lit, dict(enumerate(self._image))))

    def _set(self, condition: Condition, holding: bool) -> None:
        for bit in condition:
            address, mask = locate(bit.number)
            self._image[address] = self._image[address] & ~mask | mask * (bit.level == holding)
