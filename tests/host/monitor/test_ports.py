import errno
import os
from types import SimpleNamespace

import pytest
import serial

from lineside_host.errors import BadInput, Failure
from lineside_host.monitor import ports


class Usb(SimpleNamespace):
    def __lt__(self, other):
        return self.device < other.device


def plug(monkeypatch, **ids):
    found = [
        Usb(device=name, vid=vid, pid=pid, manufacturer=None, product=None, serial_number=name)
        for name, (vid, pid) in ids.items()
    ]
    monkeypatch.setattr(ports, "comports", lambda: found)


PICO, PROBE, ESP32 = (0x2E8A, 0x0005), (0x2E8A, 0x000C), (0x10C4, 0xEA60)
MODEM, BUILT_IN = (0x12D1, 0x1001), (None, None)


def test_the_one_board_is_picked_from_among_other_devices(monkeypatch):
    plug(monkeypatch, a=MODEM, b=PROBE, c=PICO, d=BUILT_IN)
    assert ports.find_port() == "c"


def test_two_boards_are_listed_unless_their_family_tells_them_apart(monkeypatch):
    plug(monkeypatch, a=PICO, b=ESP32)
    assert ports.find_port("esp32") == "b"
    with pytest.raises(BadInput, match=r"--port a +2e8a:0005\n +--port b +10c4:ea60"):
        ports.find_port()


def test_an_unknown_device_is_listed_but_never_picked(monkeypatch):
    plug(monkeypatch, a=MODEM)
    with pytest.raises(Failure, match=r"(?s)No board was found.*cable.*--port a"):
        ports.find_port()


def test_a_missing_port_lists_those_that_exist(monkeypatch, tmp_path):
    plug(monkeypatch, a=PICO)
    with pytest.raises(Failure, match=r"(?s)There is no board at.*--port a"):
        ports.open_port(str(tmp_path / "gone"))


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_port_in_use_says_so():
    board, host = os.openpty()
    first = ports.open_port(os.ttyname(host))
    with pytest.raises(Failure, match="in use by another program"):
        ports.open_port(os.ttyname(host))
    ports.close_port(first)
    os.close(board)
    os.close(host)


def test_a_port_without_permission_names_the_group(monkeypatch, tmp_path):
    def refuse(self):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(Failure, match="dialout"):
        ports.open_port(str(tmp_path / "port"))
