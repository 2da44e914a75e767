"""Carries the simulated modems' bytes to a real broker, in step with simulated time.

Simulated time stands still until the broker has done what each packet asks of it. So a run gives
the same result however slow the broker or busy the computer.
"""

import select
import socket
import time
from typing import Self

from boards.salt.centre import messages, mqtt
from lineside_host.errors import Failure
from lineside_host.files.address import Address
from lineside_host.tools.mqtt.client import Connection

_PATIENCE_S = 60
_LONGEST_PACKET = 1 << 20
_REPLIES = {mqtt.CONNECT: mqtt.CONNACK, mqtt.SUBSCRIBE: mqtt.SUBACK, mqtt.PINGREQ: mqtt.PINGRESP}


class Network:
    """A context manager. The unit's messages gather in `reports`, as paho receives them."""

    def __init__(self, broker: Address, serial: str) -> None:
        self.broker = broker
        self.reports: list[bytes] = []
        self._orders_topic = messages.orders_topic(serial)
        self._reports_topic = messages.reports_topic(serial)
        self._client = Connection(broker, [self._orders_topic, self._reports_topic])
        self._line: Line | None = None

    def __enter__(self) -> Self:
        self._client.__enter__()
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._line:
            self._line.close()
        self._client.__exit__()

    def dial(self) -> "Line":
        """A modem's TCP connection. It ends the last one, as the broker would a moment later."""
        if self._line:
            self._line.close()
        self._line = Line(self)
        return self._line

    def publish(self, topic: str, payload: bytes) -> None:
        """Send an order as the centre does, and wait until it has gone wherever it will go."""
        self._client.publish(topic, payload)
        self.await_message(payload)
        if self._line and self._line.subscribed:
            self._line.await_packet(mqtt.PUBLISH, payload)

    def await_message(self, payload: bytes) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while message := self._client.receive(deadline_s - time.monotonic()):
            if message.topic == self._reports_topic:
                self.reports.append(message.payload)
            if message.payload == payload:
                return
        raise Failure(f"The broker at {self.broker} did not pass a message on.")


class Line:
    """One TCP connection to the broker."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._sent = mqtt.Decoder(_LONGEST_PACKET)
        self._received = mqtt.Decoder(_LONGEST_PACKET)
        self._arrived = b""
        self.open = True
        self.subscribed = False
        broker = network.broker
        try:
            self._socket = socket.create_connection((broker.host, broker.port), _PATIENCE_S)
        except OSError as error:
            raise Failure(f"Cannot reach the MQTT broker at {broker}: {error}.") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        try:
            self._socket.sendall(data)
        except OSError:
            self.close()
            return
        for kind, body in self._sent.feed(data):
            if kind == mqtt.PUBLISH:
                self._network.await_message(mqtt.payload_of(body))
            elif kind in _REPLIES:
                self.await_packet(_REPLIES[kind])
                self.subscribed |= self.open and kind == mqtt.SUBSCRIBE

    def take(self) -> bytes:
        """What the broker has sent since the last call, other centres' orders included."""
        if self.open and select.select([self._socket], [], [], 0)[0]:
            self._read()
        arrived, self._arrived = self._arrived, b""
        return arrived

    def await_packet(self, kind: int, ending: bytes = b"") -> None:
        while self.open:
            if any(found == kind and body.endswith(ending) for found, body in self._read()):
                return

    def close(self) -> None:
        self.open = self.subscribed = False
        self._socket.close()

    def _read(self) -> list[tuple[int, bytes]]:
        try:
            data = self._socket.recv(65536)
        except TimeoutError:
            raise Failure(f"The broker at {self._network.broker} has stopped answering.") from None
        except OSError:
            data = b""
        if not data:
            self.close()
        self._arrived += data
        return self._received.feed(data)
