"""Finds Genisys frames in a stream of bytes, in a bounded buffer and without allocating."""

from lineside.compat import const
from lineside.crc import crc16_reflected
from lineside.genisys.frames import (
    ACK,
    END,
    ESCAPE,
    HEADERS,
    MAX_BODY,
    MAX_FRAME,
    POLL,
    STANDARD,
    Dialect,
    carries_pairs,
)

CRC_OK = const(0)
CRC_BAD = const(1)
CRC_NONE = const(2)

_WITHOUT_CRC = (ACK, POLL)


class Decoder:
    """When `feed` returns true, the attributes describe a frame until the next `feed`.

    A frame whose shape is wrong for its type counts as having a bad CRC.
    """

    def __init__(self, dialect: Dialect = STANDARD) -> None:
        self.kind = 0
        self.station = 0
        self.count = 0  # of pairs
        self.crc = CRC_NONE
        self._dialect = dialect
        self._wire = bytearray(MAX_FRAME)
        self._held = 0
        self._frame_length = 0
        self._body = bytearray(MAX_BODY)
        self._well_escaped = True

    def address(self, pair: int) -> int:
        return self._body[2 + 2 * pair]

    def value(self, pair: int) -> int:
        return self._body[3 + 2 * pair]

    def wire(self) -> bytes:
        """The frame as it came."""
        return bytes(self._wire[: self._frame_length])

    def feed(self, byte: int) -> bool:
        if byte == END and self._held:
            return self._terminate()
        if byte > ESCAPE and self._dialect.escapes_crc:
            self._held = 0
        self._hold(byte)
        return False

    def _hold(self, byte: int) -> None:
        held = self._held
        if held == MAX_FRAME - 1:
            held = self._held = 0
        if held == 0 and byte not in HEADERS:
            return
        self._wire[held] = byte
        self._held = held + 1
        # An unescaped CRC may look like a header, but not with two more bytes behind it.
        if held > 2 and self._wire[held - 2] > ESCAPE:
            self._keep_last(3)

    def _keep_last(self, count: int) -> None:
        held = self._held
        self._held = 0
        for index in range(held - count, held):
            self._hold(self._wire[index])

    def _terminate(self) -> bool:
        found = self._parse()
        if not self._dialect.escapes_crc and (not found or self.crc != CRC_OK):
            if self._crc_holds_terminator():
                self._hold(END)
                return False
            if self._held > 2 and self._wire[self._held - 2] in _WITHOUT_CRC:
                self._keep_last(2)  # a frame with no CRC, behind the stump of another
            found = self._parse()
        self._wire[self._held] = END
        self._frame_length = self._held + 1
        self._held = 0
        return found

    def _parse(self) -> bool:
        """Describe the bytes held. False if they are not even a damaged frame."""
        body, held = self._body, self._held
        kind = self._wire[0]
        bare = held == 2 or (held == 3 and self._wire[1] == ESCAPE)
        if bare and kind in _WITHOUT_CRC:
            if self._unescape(held) != 2 or not self._well_escaped:
                return False
            self.crc = CRC_NONE
            self.count = 0
        elif kind == ACK:
            return False
        else:
            length = self._body_with_crc()
            if length < 4:
                return False
            shaped = length % 2 == 0 if carries_pairs(kind) else length == 4
            # The CRC of a body with its own CRC on the end is zero.
            sound = crc16_reflected(body, 0, length, self._dialect.crc_start) == 0
            self.crc = CRC_OK if sound and shaped and self._well_escaped else CRC_BAD
            self.count = (length - 4) // 2 if carries_pairs(kind) else 0
        self.kind = kind
        self.station = body[1]
        return True

    def _body_with_crc(self) -> int:
        held = self._held
        if self._dialect.escapes_crc:
            return self._unescape(held)
        length = self._unescape(held - 2)
        if not 2 <= length <= MAX_BODY - 2:
            return 0
        self._body[length] = self._wire[held - 2]
        self._body[length + 1] = self._wire[held - 1]
        return length + 2

    def _crc_holds_terminator(self) -> bool:
        """Whether the F6 just seen is the low or the high byte of an unescaped CRC."""
        if self._wire[0] == ACK:
            return False
        held = self._held
        return (
            self._crc_of(held) & 0xFF == END
            or self._crc_of(held - 1) == END << 8 | self._wire[held - 1]
        )

    def _crc_of(self, stop: int) -> int:
        """The CRC of the first bytes held, or 0 if a CRC cannot come next."""
        length = self._unescape(stop)
        if length < 2 or length % 2 or not self._well_escaped:
            return 0
        return crc16_reflected(self._body, 0, length, self._dialect.crc_start)

    def _unescape(self, stop: int) -> int:
        """Fill the body from the first bytes held. Returns its length, or 0 if it overflows."""
        wire, body = self._wire, self._body
        body[0] = wire[0]
        length = index = 1
        self._well_escaped = True
        while index < stop:
            byte = wire[index]
            index += 1
            if byte == ESCAPE and index < stop and wire[index] <= 0x0F:
                byte |= wire[index]
                index += 1
            elif byte >= ESCAPE:
                self._well_escaped = False
            if length == MAX_BODY:
                return 0
            body[length] = byte
            length += 1
        return length
