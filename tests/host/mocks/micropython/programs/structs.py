import struct

import ustruct


def attempt(function, *arguments):
    try:
        print(function(*arguments))
    except (ValueError, TypeError) as error:
        print(type(error).__name__)


for format in ("<l", "<BHI", "BHI", "Bq", "3s2xH", b">H", "<2e", "?", "=H", "<B B", "c"):
    attempt(struct.calcsize, format)
for case in (
    ("B", 256),
    ("<h", -40000),
    ("<I", 1 << 40),
    (">q", -2),
    ("BB", 1),
    ("B", 1, 2),
    ("B", 1.5),
    ("2xB", 1),
    ("3s", "a"),
    ("2s2B", b"abc", 300, -1),
    ("<e", 1.5),
    ("<f", 2),
):
    attempt(ustruct.pack, *case)
attempt(struct.unpack, "<H", b"longer")
attempt(struct.unpack, "<H", b"a")
for offset in (0, -1, 2, 3, -4):
    attempt(struct.unpack_from, "B", b"abc", offset)
    buffer = bytearray(3)
    attempt(struct.pack_into, "B", buffer, offset, 0x1FF)
    print(buffer)
attempt(struct.pack_into, "B", b"a", 0, 1)
