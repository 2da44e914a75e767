import socket
import time
from contextlib import closing

import pytest

from lineside_host.errors import BadInput
from lineside_host.sim.bridge import Bridge


def connect(bridge):
    return socket.create_connection(("127.0.0.1", int(bridge.url.rpartition(":")[2])), timeout=20)


def heard(bridge):
    deadline = time.monotonic() + 20
    while not (data := bridge.exchange(b"")) and time.monotonic() < deadline:
        time.sleep(0.001)
    return data


def test_bytes_cross_both_ways_and_a_new_master_takes_over():
    with closing(Bridge("tcp://127.0.0.1:0")) as bridge, connect(bridge) as first:
        first.sendall(b"\xfb")
        assert heard(bridge) == b"\xfb"
        with connect(bridge) as second:
            second.sendall(b"\xfd")
            assert heard(bridge) == b"\xfd"
            bridge.exchange(b"\xf1")
            assert (second.recv(9), first.recv(9)) == (b"\xf1", b"")
        assert bridge.exchange(b"\xf1") == b""


@pytest.mark.parametrize("url", ["9001", "udp://127.0.0.1:1", "tcp://127.0.0.1", "tcp://:99999"])
def test_a_malformed_address_is_refused(url):
    with pytest.raises(BadInput, match="not an address"):
        Bridge(url)


def test_a_port_in_use_is_refused():
    with closing(Bridge("tcp://127.0.0.1:0")) as taken, pytest.raises(BadInput, match="listen"):
        Bridge(taken.url)
