"""What the trains have measured, for the console's `survey`. It is loaded only when asked for."""

import json

from boards.supervisor.signalbox import IGNORED
from boards.supervisor.tracking import survey
from lineside.compat import TYPE_CHECKING, const
from lineside.spool import Spool

if TYPE_CHECKING:
    from collections.abc import Iterator

    from boards.supervisor.railway import Railway
    from boards.supervisor.tracking.train import Train
    from lineside.signalling.track import Sensor

_GAIN_ONE = const(4096)


def blocks(railway: "Railway") -> "Iterator[bytearray]":
    """The answer: one line of JSON, written over many steps."""
    spool = Spool()
    return spool.blocks(_write(railway, spool))


def _write(railway: "Railway", spool: Spool) -> "Iterator[None]":
    stretches = (_stretch(railway, key) for key in sorted(railway.survey.stretches))
    sensors = (_sensor(railway, sensor) for sensor in railway.track.sensors)
    sections = ({"name": each.name, "length_mm": each.length_mm} for each in railway.track.sections)
    lists = (
        ("stretches", stretches),
        ("trains", map(_train, railway.trains)),
        ("sensors", sensors),
        ("sections", sections),
    )
    before = '{"survey": {'
    for name, items in lists:
        spool.text.write('%s"%s": [' % (before, name))
        for index, item in enumerate(items):
            spool.text.write((", " if index else "") + json.dumps(item))
            yield
        before = "], "
    spool.text.write("]}}")


def _stretch(railway: "Railway", key: int) -> dict:
    entry, sensors = railway.survey.stretches[key], railway.track.sensors
    first, second = divmod(key, 1 << survey.WAY_BITS)
    return {
        "from": sensors[first >> 1].name,
        "from_up": first & 1 == 1,
        "to": sensors[second >> 1].name,
        "to_up": second & 1 == 1,
        "written_mm": survey.written_mm(entry),
        "measured_mm": survey.written_mm(entry) + survey.excess_mm(entry),
        "passes": survey.passes(entry),
    }


def _train(train: "Train") -> dict:
    return {
        "name": train.name,
        "written_mm": train.passes.written_mm,
        "seen_mm": train.passes.length.measured_mm or None,
        "passes": train.passes.length.passes,
        "mm_per_1000_counted": 1000 + 1000 * train.position.gain // _GAIN_ONE,
    }


def _sensor(railway: "Railway", sensor: "Sensor") -> dict:
    found, index = railway.survey, sensor.index
    return {
        "name": sensor.name,
        "at_mm": sensor.at_mm,
        "written_hold_ms": sensor.hold_ms,
        "passes": found.passed[index],
        "missed": found.missed[index],
        "hold_ms": found.holds[index] * survey.HOLD_STEP_MS,
        "ignored": railway.box.faulty[index] == IGNORED,
    }
