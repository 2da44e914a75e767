"""The record of what the trains have measured.

Format 1 is: 1, MEASURES_ID, and the counts of trains and of sensors; a row in the form of `_TRAIN`
for each train; each sensor's hold, and then its misses in a row; and as many stretches as fit. A
train's row has the CRC-24 of its name, the length of its encoder's count, its gain, the distance
that taught it that, and its length as written and as seen. The trains' rows outlive any change to
the track.
"""

from struct import calcsize, pack, unpack_from

from boards.supervisor.startup.saved import key_of
from lineside.compat import TYPE_CHECKING, const
from lineside.store import LIMIT_BYTES

if TYPE_CHECKING:
    from boards.supervisor.tracking.survey import Survey
    from boards.supervisor.tracking.train import Train

_FORMAT = const(1)
_HEADER = "<BIBH"
_TRAIN = "<3sHhHHH"
_STRETCH = "<II"
_WORD_MASK = const(0xFFFF)


def pack_learnt(measures_id: int, trains: "list[Train]", survey: "Survey") -> bytes:
    parts = [pack(_HEADER, _FORMAT, measures_id, len(trains), len(survey.holds))]
    for train in trains:
        position, count_um = train.position, train.timetable.count_um & _WORD_MASK
        seen_mm = min(train.passes.length.measured_mm, _WORD_MASK)
        name = key_of(train.name)
        learnt = position.gain, position.taught_mm, train.passes.written_mm, seen_mm
        parts.append(pack(_TRAIN, name, count_um, *learnt))
    parts.append(bytes(survey.holds + survey.missed_running))
    room = (LIMIT_BYTES - sum([len(part) for part in parts])) // calcsize(_STRETCH)
    parts += [pack(_STRETCH, key, survey.stretches[key]) for key in sorted(survey.stretches)[:room]]
    return b"".join(parts)


def restore_learnt(measures_id: int, trains: "list[Train]", survey: "Survey", data: bytes) -> None:
    at = calcsize(_HEADER)
    if len(data) < at or data[0] != _FORMAT:
        return
    _format, saved_id, count, sensors = unpack_from(_HEADER, data)
    if len(data) < at + count * calcsize(_TRAIN) + 2 * sensors:
        return
    keys = {key_of(train.name): train for train in trains}
    for _ in range(count):
        key, count_um, gain, taught_mm, written_mm, seen_mm = unpack_from(_TRAIN, data, at)
        at += calcsize(_TRAIN)
        train = keys.get(key)
        if train and count_um == train.timetable.count_um & _WORD_MASK:
            train.position.recall(gain, taught_mm)
        if train and seen_mm and written_mm == train.passes.written_mm:
            train.passes.recall(seen_mm)
    if saved_id == measures_id:
        rows = range(at + 2 * sensors, len(data) + 1 - calcsize(_STRETCH), calcsize(_STRETCH))
        stretches = dict([unpack_from(_STRETCH, data, row) for row in rows])
        survey.recall(stretches, data[at : at + sensors], data[at + sensors : at + 2 * sensors])
