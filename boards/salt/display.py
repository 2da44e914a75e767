"""Four seven-segment digits behind an HT16K33, wired as on Adafruit's backpack."""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from lineside.port.api import I2cDevice

_OSCILLATOR_ON = const(0x21)
_DISPLAY_ON = const(0x81)
_FULL_BRIGHTNESS = const(0xEF)

# Where each digit is in the chip's memory. The colon lies between the second and the third.
DIGIT_ADDRESSES = (0, 2, 6, 8)
CHARACTERS = "0123456789 -AbEFoSt"
# Segments a to g are bits 0 to 6.
SEGMENTS = b"\x3f\x06\x5b\x4f\x66\x6d\x7d\x07\x7f\x6f\x00\x40\x77\x7c\x79\x71\x5c\x6d\x78"


def segments_of(text: str) -> bytes:
    return bytes([SEGMENTS[CHARACTERS.index(character)] for character in text])


class Display:
    """Set what it shows, and then `send` it. A bus error raises OSError."""

    def __init__(self, device: "I2cDevice") -> None:
        self._device = device
        self._command = bytearray(1)
        self._memory = bytearray(11)  # The address to start at, and then five 16-bit rows.
        self.changed = True

    def start(self) -> None:
        """Safe to repeat, which brings back a chip that has lost its power."""
        for command in (_OSCILLATOR_ON, _DISPLAY_ON, _FULL_BRIGHTNESS):
            self._command[0] = command
            with self._device as device:
                device.write(self._command)

    def show(self, segments: bytes) -> None:
        for place in range(4):
            self._set(place, segments[place])

    def show_number(self, number: int) -> None:
        for place in range(3, -1, -1):
            self._set(place, SEGMENTS[number % 10] if number or place == 3 else 0)
            number //= 10

    def send(self) -> None:
        with self._device as device:
            device.write(self._memory)
        self.changed = False

    def _set(self, place: int, segments: int) -> None:
        at = 1 + DIGIT_ADDRESSES[place]
        if self._memory[at] != segments:
            self._memory[at] = segments
            self.changed = True
