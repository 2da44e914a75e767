"""The published frames, and the public capture where a copy lies beside the repository."""

import json
from pathlib import Path

import pytest

from lineside.genisys.frames import Encoder

_CAPTURE = Path(__file__).parents[3] / "../shared/data/genisys"

# From an ElectroLogIXS simulator, as printed in M. Taninho Reinh's thesis.
PUBLISHED = [
    "F2-01-00-01-01-00-02-21-03-00-04-10-05-D8-06-1D-07-C0-08-3A-E0-05-EB-00-F6",
    "F2-01-00-01-01-00-02-21-03-00-04-10-05-D8-06-1E-07-C0-08-3A-E0-05-D8-00-F6",
    "F201000101000221030204100524068507000822E0052499F6",
]


def capture_file(name):
    path = _CAPTURE / name
    if not path.exists():
        pytest.skip("the ICSNPP Genisys capture is not here")
    return path


def captured_frames(direction=None):
    """The listed frames, in the shape of `decode --json`."""
    frames = map(json.loads, capture_file("frames.jsonl").read_text().splitlines())
    return [frame for frame in frames if direction in (frame.pop("dir"), None)]


def encode(kind, station=1, pairs=(), secure=True, **options):
    encoder = Encoder(**options)
    encoder.begin(kind, station)
    for address, value in pairs:
        encoder.add(address, value)
    return bytes(encoder.finish(secure))
