"""The protocol and the voter on real MicroPython, with the heap locked while nothing happens."""

import os
import subprocess
from pathlib import Path

from lineside_host.compiler.config import board_config, render
from lineside_host.layout.reader import load

ROOT = Path(__file__).parents[3]

LINE = """
import micropython
from lineside.genisys import frames
from lineside.genisys.master import Master
from lineside.genisys.remote import Remote
from lineside.genisys.station import Station

def poll(station, wire):
    micropython.heap_lock()
    station.step(3000)
    for index in range(len(wire)):
        answer = station.feed(wire[index], 3000)
    micropython.heap_unlock()
    return answer

for dialect in (frames.STANDARD, frames.CAPTURE):
    edges = []
    image = bytearray(range(200, 256))
    station = Station(1, image, 2, lambda *edge: edges.append(edge), dialect, frames.MODE_CHECKBACK)
    remote = Remote(1, 2)
    master = Master([remote], dialect)
    for now in range(0, 3000, 10):
        if now == 500:
            remote.pulse(9)
            image[3] = 0xF6
        for byte in master.transmit(now) or b"":
            wire = station.feed(byte, now)
            for back in wire or b"":
                master.feed(back, now)
    encoder = frames.Encoder(dialect)
    encoder.begin(frames.POLL, 1)
    print(remote.indications == dict(enumerate(image)), edges, poll(station, encoder.finish()))
"""

VOTE = """
import micropython, lineside_config
from lineside.signalling import codes
from lineside.signalling.track import Track
from lineside.signalling.voter import VotedInterlocking

def tick(voted):
    micropython.heap_lock()
    voted.apply(codes.TICK)
    news = voted.take_news()
    micropython.heap_unlock()
    return news

voted = VotedInterlocking(Track(lineside_config))
voted.apply(codes.START)
voted.apply(codes.INITIALISED)
print(voted.state(), tick(voted))
voted.replicas[2].occupied[0] = 1
voted.apply(codes.TICK)
print(voted.take_news(), voted.replicas[2].memory == voted.memory)
voted.replicas[0].marks[0] = voted.replicas[1].marks[1] = 1
voted.apply(codes.REQUEST, 0)
print(voted.state())
"""


def run(micropython, program, folder):
    environment = {"MICROPYPATH": os.pathsep.join([str(ROOT / "lib"), str(folder)])}
    result = subprocess.run(
        [*micropython, "-c", program], env=environment, capture_output=True, text=True, timeout=60
    )
    return (result.stdout + result.stderr).splitlines()


def test_master_and_station_agree_and_a_quiet_poll_allocates_nothing(micropython, tmp_path):
    assert run(micropython, LINE, tmp_path) == [r"True [(1, 1), (1, 1)] b'\xf1\x01\xf6'"] * 2


def test_a_unanimous_vote_allocates_nothing_and_upsets_are_caught(micropython, tmp_path):
    config = render(board_config(load("passing-loop"), "supervisor"))
    (tmp_path / "lineside_config.py").write_text(config, encoding="utf-8")
    assert run(micropython, VOTE, tmp_path) == [
        "2 None",
        "replica 3 disagreed and was outvoted True",
        "8",
    ]
