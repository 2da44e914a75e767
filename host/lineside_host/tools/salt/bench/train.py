"""The train: its safety chain, the unit's relays wired into it, its motion and its sensors."""

import random

from boards.salt import relays
from boards.salt.speed import teloc
from lineside.crc import crc16_ibm3740
from lineside_host.mocks import HostedBoard

_PULL_M_S2 = 0.7
_BRAKE_M_S2 = 1.2
_DRAG_M_S2 = 0.15
_FRAME_S = 0.1
_TACHOMETER_GAIN = 1.01  # A worn wheel turns more often.
_KMH_PER_M_S = 3.6
_KMH_PER_UM_S = 3.6e-6


class Relay:
    """A force-guided relay. Set `stuck` to True to weld it, or to False to keep it open."""

    switching_us = 12_000

    def __init__(self, board: HostedBoard, coil: int, contact: int) -> None:
        self.pulled_in = False
        self.coil = board.pin(coil)
        self._contact = board.pin(contact)
        self._scheduler = board.scheduler
        self._stuck: bool | None = None
        self.coil.listen(lambda _: self._scheduler.after(self.switching_us, self._move))
        self._move()

    @property
    def stuck(self) -> bool | None:
        return self._stuck

    @stuck.setter
    def stuck(self, position: bool | None) -> None:
        self._stuck = position
        self._move()

    def _move(self) -> None:
        self.pulled_in = self.coil.output == 1 if self._stuck is None else self._stuck
        self._contact.drive(None if self.pulled_in else 0)


class Train:
    """`traction_cut` and `brake` are read off the train's two lines, which are live to run."""

    def __init__(self, board: HostedBoard, pins: dict[str, int]) -> None:
        self.relays = {
            name: Relay(board, pins[f"{name.lower()}_coil"], pins[f"{name.lower()}_contact"])
            for name in relays.NAMES
        }
        self.chain_healthy = True
        self.speed_kmh = 0.0
        self.wanted_kmh = 0.0  # The driver pulls below this speed, and coasts above it.
        self.slope_m_s2 = 0.0  # Positive downhill.
        self.on_rollers = False  # `speed_kmh` then stays as it is set.
        self._key = board.pin(pins["key"])
        self._key_on = False

    @property
    def key_on(self) -> bool:
        return self._key_on

    @key_on.setter
    def key_on(self, on: bool) -> None:
        self._key_on = on
        self._key.drive(0 if on else None)

    @property
    def traction_cut(self) -> bool:
        return not self._is_live("K1", "K2A", "K2B")

    @property
    def brake(self) -> bool:
        return not self._is_live("K3", "K4A", "K4B")

    @property
    def recorder_code(self) -> int:
        return sum(
            self.relays[name].pulled_in << bit for bit, name in enumerate(("K5", "K6", "K7"))
        )

    def move(self, seconds: float) -> None:
        if self.on_rollers:
            return
        rate = self.slope_m_s2 - _DRAG_M_S2
        if self.brake:
            rate -= _BRAKE_M_S2
        if self.speed_kmh < self.wanted_kmh and not self.traction_cut:
            rate += _PULL_M_S2
        self.speed_kmh = max(0.0, self.speed_kmh + _KMH_PER_M_S * rate * seconds)

    def _is_live(self, applies: str, first: str, second: str) -> bool:
        if not self._key_on:
            return self.chain_healthy
        bridged = self.relays[first].pulled_in and self.relays[second].pulled_in
        return (self.chain_healthy or bridged) and not self.relays[applies].pulled_in


class Teloc:
    """Sends ten frames a second. Faults: clear `connected`, or set `stuck_kmh`.

    A frame holds whole km/h. How a real one rounds is not known, and rounding up here would make
    the unit look keener than it may be on a train.
    """

    def __init__(self, board: HostedBoard, pins: dict[str, int], chance: random.Random) -> None:
        self.connected = True
        self.stuck_kmh: int | None = None
        self._uart = board.uart(pins["teloc_tx"], pins["teloc_rx"])
        self._chance = chance
        self._due_s = chance.uniform(0, _FRAME_S)

    def step(self, now_s: float, speed_kmh: float) -> None:
        if now_s >= self._due_s:
            self._due_s += _FRAME_S
            if self.connected:
                shown_kmh = int(speed_kmh + 0.5) if self.stuck_kmh is None else self.stuck_kmh
                self._uart.send(self._frame(shown_kmh))

    def _frame(self, speed_kmh: int) -> bytes:
        frame = bytearray(self._chance.randbytes(teloc.FRAME_BYTES))
        frame[0] = frame[-1] = teloc.FLAG
        frame[teloc.SPEED_AT : teloc.SPEED_AT + 4] = 2 * speed_kmh.to_bytes(2)
        frame[teloc.CRC_AT : -1] = crc16_ibm3740(frame, 1, teloc.CRC_AT).to_bytes(2)
        return bytes(frame)


class Tachometer:
    """Gives a pulse for each `pulse_um` of travel. Fault: clear `connected`."""

    def __init__(self, board: HostedBoard, pin: int, pulse_um: int) -> None:
        self.connected = True
        self._pin = board.pin(pin)
        self._pulse_um = pulse_um
        self._travel_um = 0.0

    def step(self, seconds: float, speed_kmh: float) -> None:
        self._travel_um += _TACHOMETER_GAIN * speed_kmh / _KMH_PER_UM_S * seconds
        pulses, self._travel_um = divmod(self._travel_um, self._pulse_um)
        for _ in range(int(pulses) if self.connected else 0):
            self._pin.drive(0)
            self._pin.drive(1)
