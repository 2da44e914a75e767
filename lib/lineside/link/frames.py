"""The five frames of the radio link, written into and read from the caller's buffer.

Every frame is 32 bytes, little-endian: a header, a body by kind, and a CRC-24 of both.
The header and the CRC of GREETING and CALL are the same in every version, so that boards of
different versions can still tell each other that they differ.
"""

from struct import pack_into

from lineside.compat import const
from lineside.crc import crc24_whole

VERSION = const(2)
FRAME_BYTES = const(32)
WORD_MASK = const(0xFFFF)  # sessions, sequence numbers and clock readings
MAX_SPEED_MM_S = const(0xFFF)

# Kinds.
INVALID = const(0)
GREETING = const(1)
CALL = const(2)
AUTHORITY = const(3)
REPORT = const(4)
HALT = const(5)

# Where each field starts. The header:
_NETWORK_AT = const(1)  # or, in an AUTHORITY and a REPORT, the boot id
_SESSION_AT = const(3)  # or, in a HALT, the caller
_SEQUENCE_AT = const(5)
# CALL, AUTHORITY and REPORT: a time on the supervisor's clock.
_CLOCK_AT = const(7)
# GREETING: 1 if two supervisors are calling.
CONTESTED_AT = const(9)
# CALL.
FINGERPRINT_AT = const(9)
CALLER_AT = const(12)  # a number that the supervisor draws when it boots
LAST_BOOT_AT = const(14)  # the boot id that it last heard
FIGURES_AT = const(16)  # the train's index; then its top speed, acceleration and count length
# HALT: a bit for each train.
TRAINS_AT = const(9)
# AUTHORITY and REPORT.
_ODOMETER_AT = const(9)
_MOTION_AT = const(12)  # a speed, under four flags
LATELY_AT = const(14)  # REPORT only: what the train was doing before this session
_CRC_AT = const(29)
_BLANK_BODY = bytes(22)
_covered = bytearray(_CRC_AT)  # a copy of what the CRC covers, as a slice would allocate

# An AUTHORITY's flags.
BACKWARD = const(0x1000)
EMERGENCY = const(0x2000)
CLEAR_FAULT = const(0x4000)
# A REPORT's flags.
ARRIVED = const(0x1000)
JUST_CALLED = const(0x2000)  # no AUTHORITY has followed the CALL
FAULT_SHIFT = const(14)

# What a REPORT says of the time before.
DRIVEN = const(1)
HALTED = const(2)

OTHER_VERSION = "locomotive and supervisor have different link versions: flash the older one again"
CONTESTED = "two supervisors call this train: give each railway its own `network` under [radio]"


def other_than(last: int, random16: int) -> int:
    """A session or a boot id: any 16 bits but 0, which means none, and `last`."""
    return (last + random16 % 0xFFFE) % 0xFFFF + 1


def new_frame() -> bytearray:
    frame = bytearray(FRAME_BYTES)
    crc24_whole(frame)  # builds the table now rather than in a step
    return frame


def begin(frame: bytearray, kind: int, network: int, session: int, sequence: int) -> None:
    """Write the header. The body starts as 0."""
    frame[0] = VERSION << 4 | kind
    pack_into("<HH", frame, _NETWORK_AT, network, session)
    pack_into("<H", frame, _SEQUENCE_AT, sequence & WORD_MASK)
    pack_into("22s", frame, _CLOCK_AT, _BLANK_BODY)


def seal(frame: bytearray) -> None:
    pack_into("29s", _covered, 0, frame)
    put24(frame, _CRC_AT, crc24_whole(_covered))


def kind_of(frame: bytearray, length: int, network: int) -> int:
    """A received frame's kind, or INVALID if it is damaged, foreign or of an unknown version."""
    if length != FRAME_BYTES or crc24_whole(frame):  # over sound bytes and their CRC, it is 0
        return INVALID
    kind = frame[0] & 0x0F
    if kind > HALT or (kind > CALL and frame[0] >> 4 != VERSION):
        return INVALID
    if AUTHORITY <= kind <= REPORT or get16(frame, _NETWORK_AT) == network:
        return kind
    return INVALID


def is_newer(sequence: int, last: int) -> bool:
    return 0 < (sequence - last) & WORD_MASK < 0x8000


# The fields of every exchange are handled here, where their places are compiled in as numbers.


def session_of(frame: bytearray) -> int:
    return frame[_SESSION_AT] | frame[_SESSION_AT + 1] << 8


def sequence_of(frame: bytearray) -> int:
    return frame[_SEQUENCE_AT] | frame[_SEQUENCE_AT + 1] << 8


def boot_id_of(frame: bytearray) -> int:
    return frame[_NETWORK_AT] | frame[_NETWORK_AT + 1] << 8


def clock_of(frame: bytearray) -> int:
    return frame[_CLOCK_AT] | frame[_CLOCK_AT + 1] << 8


def odometer_of(frame: bytearray) -> int:
    return frame[_ODOMETER_AT] | frame[_ODOMETER_AT + 1] << 8 | frame[_ODOMETER_AT + 2] << 16


def motion_of(frame: bytearray) -> int:
    return frame[_MOTION_AT] | frame[_MOTION_AT + 1] << 8


def put_clock(frame: bytearray, time_ms: int) -> None:
    pack_into("<H", frame, _CLOCK_AT, time_ms & WORD_MASK)


def put_movement(frame: bytearray, odometer: int, motion: int) -> None:
    pack_into("<HBH", frame, _ODOMETER_AT, odometer & 0xFFFF, odometer >> 16 & 0xFF, motion)


def put24(frame: bytearray, at: int, value: int) -> None:
    frame[at] = value & 0xFF
    frame[at + 1] = value >> 8 & 0xFF
    frame[at + 2] = value >> 16 & 0xFF


def get16(frame: bytearray, at: int) -> int:
    return frame[at] | frame[at + 1] << 8
