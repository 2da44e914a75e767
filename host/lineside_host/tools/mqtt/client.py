"""A paho connection that is subscribed once it is open, and comes back after a break."""

import queue
import socket
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

from lineside_host.errors import Failure, missing_extra
from lineside_host.files.address import Address

_CONNECT_TIMEOUT_S = 10
_INBOX_MESSAGES = 10_000


class Message(NamedTuple):
    topic: str
    payload: bytes


class Connection:
    """A context manager. Messages on `topics` wait in order until `receive` takes them."""

    def __init__(self, address: Address, topics: Sequence[str] = ()) -> None:
        try:
            from paho.mqtt.client import Client
            from paho.mqtt.enums import CallbackAPIVersion
        except ImportError as error:
            raise missing_extra("mqtt", f"the package {error.name}") from None
        self._address = address
        self._topics = topics
        self._inbox: queue.Queue[Message] = queue.Queue(_INBOX_MESSAGES)
        self._answered = threading.Event()
        self._refusal: str | None = None
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.reconnect_delay_set(1, 5)
        if address.user is not None:
            client.username_pw_set(address.user, address.password)

    def __enter__(self) -> Self:
        try:
            self._client.connect(self._address.host, self._address.port, keepalive=30)
        except OSError as error:
            cause = error.strerror or error
            raise Failure(f"Cannot reach the MQTT broker at {self._address}: {cause}.") from None
        self._client.loop_start()
        if not self._answered.wait(_CONNECT_TIMEOUT_S):
            self._refusal = "did not answer"
        if self._refusal:
            self.__exit__()
            raise Failure(f"The MQTT broker at {self._address} {self._refusal}.")
        return self

    def __exit__(self, *_exception: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic: str, payload: bytes) -> None:
        """Send at most once. While the connection is down, the message is lost."""
        self._client.publish(topic, payload)

    def receive(self, timeout_s: float = 0) -> Message | None:
        """The next message, or None if none comes in time."""
        try:
            return self._inbox.get(timeout=max(timeout_s, 0))
        except queue.Empty:
            return None

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: Any, _more: Any) -> None:
        if reason.is_failure:
            self._refusal = f"refused the connection ({reason})"
            self._answered.set()
            return
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._topics:
            client.subscribe([(topic, 0) for topic in self._topics])
        else:
            self._answered.set()

    def _on_subscribe(self, _client: Any, _data: Any, _id: int, reasons: Any, _more: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._refusal = "refused the subscription"
        self._answered.set()

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        if not self._inbox.full():
            self._inbox.put(Message(message.topic, message.payload))
