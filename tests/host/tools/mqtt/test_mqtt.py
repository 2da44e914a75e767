"""Broker addresses, the embedded broker and the client connection."""

import socket

import pytest

from lineside_host.errors import BadInput, Failure
from lineside_host.files.address import Address, parse_address
from lineside_host.tools.mqtt.broker import embedded_broker
from lineside_host.tools.mqtt.client import Connection


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("broker.example", Address("broker.example", 1883)),
        (" localhost:1884 ", Address("localhost", 1884)),
        ("MQTT://localhost:1884/", Address("localhost", 1884)),
        ("tcp://[::1]:9", Address("::1", 9)),
        ("mqtt://depot:a%40b@localhost", Address("localhost", 1883, "depot", "a@b")),
    ],
)
def test_addresses_are_read_and_written_back(text, address):
    assert parse_address(text) == address
    assert parse_address(address.url) == address


@pytest.mark.parametrize(
    "text", ["", ":1883", "h:0", "h:70000", "h:port", "mqtts://h", "h/topic", "[::1", "a b", "a..b"]
)
def test_faulty_addresses_are_refused(text):
    with pytest.raises(BadInput, match="HOST:PORT"):
        parse_address(text)


def test_a_password_is_never_shown():
    address = parse_address("depot:hunter2@localhost")
    with pytest.raises(BadInput) as refusal:
        parse_address("depot:hunter2@localhost:port")
    assert "hunter2" not in f"{address} {address!r} {refusal.value}"


def test_messages_pass_through_the_embedded_broker_in_order():
    sent = [str(number).encode() for number in range(50)]
    with embedded_broker() as address, Connection(address, ["a/+"]) as hearer:
        with Connection(address) as speaker:
            for payload in sent:
                speaker.publish("b/x", b"not subscribed")
                speaker.publish("a/x", payload)
            assert [hearer.receive(20) for _ in sent] == [("a/x", payload) for payload in sent]
        assert hearer.receive() is None


def test_a_port_that_nobody_serves_is_reported():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = Address(*held.getsockname())
        with pytest.raises(Failure, match=f"Cannot reach .* {address}"), Connection(address):
            pass


def test_a_port_in_use_is_reported():
    with (
        embedded_broker() as address,
        pytest.raises(Failure, match="cannot listen"),
        embedded_broker(address.port),
    ):
        pass
