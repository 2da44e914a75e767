"""A real MQTT broker (amqtt) on a loopback port, for as long as a `with` block lasts."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from lineside_host.errors import Failure, missing_extra
from lineside_host.files.address import Address

_LOOPBACK = "127.0.0.1"
_CONFIG = {
    # The listening socket is ours, so that the system can choose the port.
    "listeners": {"default": {"type": "external", "bind": _LOOPBACK}},
    # amqtt otherwise drops a client the moment its keep-alive is due, with no grace.
    "timeout_disconnect_delay": 30,
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}


@contextmanager
def embedded_broker(port: int = 0) -> Iterator[Address]:
    """Serve on `port`, or on any free one, in a thread. Gives the broker's address."""
    try:
        from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
        from amqtt.broker import Broker
    except ImportError as error:
        raise missing_extra("mqtt", f"the package {error.name}") from None
    # amqtt logs every dropped connection, and our benches drop them on purpose.
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise Failure(f"The broker cannot listen on port {port}: {error.strerror}.") from None
    address = Address(_LOOPBACK, listener.getsockname()[1])
    loop = asyncio.new_event_loop()
    loop.set_exception_handler(lambda _loop, _context: None)
    finished = asyncio.Event()

    async def serve() -> None:
        broker = Broker(_CONFIG)
        await broker.start()

        async def accept(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            writer.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            try:
                await broker.external_connected(
                    StreamReaderAdapter(reader), StreamWriterAdapter(writer), "default"
                )
            finally:
                writer.close()

        server = await asyncio.start_server(accept, sock=listener)
        await finished.wait()
        server.close()

    def run() -> None:
        # Leaving the runner cancels every task, which closes every connection.
        with listener, asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(serve())

    thread = threading.Thread(target=run, name="mqtt-broker", daemon=True)
    thread.start()
    try:
        yield address
    finally:
        with suppress(RuntimeError):  # The loop is closed if the broker has failed.
            loop.call_soon_threadsafe(finished.set)
        thread.join(timeout=5)
