"""A stand-in for MicroPython's font: the same 8 by 8 cells, with plainer capital letters.

Each glyph is five rows of three dots, a row to an octal digit. Each dot is drawn two pixels wide.
"""

from collections.abc import Iterator

CELL = 8

_CHARACTERS = " !\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_`{|}~"
_ROWS = """
    00000 22202 55000 57575 36236 51245 25253 22000 12221 42224 05250 02720 00024 00700 00002 11244
    75557 26227 71747 71317 55711 74717 74757 71122 75757 75717 02020 02024 12421 07070 42124 61202
    25743 25755 65656 34443 65556 74647 74644 34553 55755 72227 11152 55655 44447 57755 65555 25552
    65644 25563 65655 34216 72222 55557 55552 55775 55255 55222 71247 32223 44211 62226 25000 00007
    42000 32623 22222 62326 03600
"""
_GLYPHS = dict(zip(_CHARACTERS.encode(), _ROWS.split(), strict=True))
_UNKNOWN = "52525"


def pixels(text: bytes) -> Iterator[tuple[int, int]]:
    for index, code in enumerate(text.upper()):
        for y, row in enumerate(_GLYPHS.get(code, _UNKNOWN), 1):
            for x in range(6):
                if int(row) << x // 2 & 4:
                    yield index * CELL + 1 + x, y
