"""Taking hold of a board, on a stand-in for its port."""

from types import SimpleNamespace

import pytest
from mpremote.transport import TransportError

from lineside_host.deploy import remote
from lineside_host.errors import Failure


class Port:
    """Its board boots at each opening, and is deaf until it has. Time passes only in waits."""

    def __init__(self, monkeypatch, deaf_s, vanishes=0):
        self.deaf_s, self.vanishes, self.up_s, self.said = deaf_s, vanishes, 0, []
        monkeypatch.setattr(remote, "open_port", self.open)
        monkeypatch.setattr(remote, "close_port", lambda _: self.said.append("close"))
        monkeypatch.setattr(remote, "time", SimpleNamespace(sleep=self.sleep))

    def open(self, device):
        self.up_s = 0
        self.said.append("open")
        return self

    def sleep(self, seconds):
        self.up_s += seconds

    def enter_raw_repl(self, timeout_overall):
        if self.vanishes:
            self.vanishes -= 1
            raise OSError("the device has gone")
        if self.up_s < self.deaf_s:
            self.sleep(timeout_overall)
            raise TransportError("could not enter raw repl")


def test_a_board_that_reboots_when_its_port_is_opened_is_waited_for(monkeypatch):
    port = Port(monkeypatch, deaf_s=1.5)
    with remote.stopped_board("board"):
        assert port.said == ["open"]


def test_a_port_that_goes_is_opened_again(monkeypatch):
    port = Port(monkeypatch, deaf_s=0, vanishes=1)
    with remote.stopped_board("board"):
        assert port.said == ["open", "close", "open"]


def test_a_device_that_never_answers_is_named_and_let_go(monkeypatch):
    port = Port(monkeypatch, deaf_s=1000)
    with pytest.raises(Failure, match="board does not answer"), remote.stopped_board("board"):
        pass
    assert port.said == ["open", "close"]
