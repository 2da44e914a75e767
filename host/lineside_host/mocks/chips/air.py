"""The air between nRF24L01 radios: who hears a packet, and what becomes of it on the way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from lineside_host.mocks.clock import Scheduler


@dataclass(slots=True)
class Packet:
    tuning: tuple[int, int, int]  # channel, bits a millisecond, CRC bytes
    address: bytes
    pid: int
    payload: bytes
    dynamic: bool  # whether its length field means anything
    wants_ack: bool


class Radio(Protocol):
    """What the air asks of each radio in it."""

    def pipe_for(self, packet: Packet, start_us: int) -> int | None:
        """The pipe on which it hears a packet that began then, or None if it does not."""
        ...

    def receive(self, pipe: int, pid: int, payload: bytes) -> bytes | None:
        """Take a packet, and return the payload of its acknowledgement, or None for none."""
        ...


class Air:
    """Perfect, until its hooks are replaced. Both are asked about acknowledgements too.

    `lose(sender, receiver)` says whether a packet is lost. `corrupt(sender, receiver, payload)`
    returns the payload as it arrives, damaged in a way that the chip's own CRC missed.
    """

    def __init__(self, scheduler: Scheduler) -> None:
        self.scheduler = scheduler
        self.radios: list[Radio] = []
        self.lose: Callable[[Radio, Radio], bool] = lambda sender, receiver: False
        self.corrupt: Callable[[Radio, Radio, bytes], bytes] = lambda _, __, payload: payload
        self._busy_until_us: dict[int, int] = {}  # by channel

    def carry(self, sender: Radio, packet: Packet, start_us: int) -> bytes | None:
        """Deliver a packet that ends now. Returns its acknowledgement's payload, if one is heard.

        Of two packets that overlap, the later is lost. Acknowledgements that collide all are.
        """
        channel = packet.tuning[0]
        collided = start_us < self._busy_until_us.get(channel, 0)
        self._busy_until_us[channel] = self.scheduler.now_us
        if collided:
            return None
        heard = []
        for radio in self.radios:
            pipe = radio.pipe_for(packet, start_us)
            if pipe is None or self.lose(sender, radio):
                continue
            reply = radio.receive(pipe, packet.pid, self.corrupt(sender, radio, packet.payload))
            if reply is not None and packet.wants_ack and not self.lose(radio, sender):
                heard.append(reply and self.corrupt(radio, sender, reply))
        return heard[0] if len(heard) == 1 else None
