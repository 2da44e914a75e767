"""Makes each function of a joined module report the file and line that it came from.

A compiled module has one file name, and each function has a name and a table of lines. A function's
name has been shortened and tells nothing, so its source's path goes there. A crash then reads
`File "firmware", line 52, in lineside/console.py`, on any terminal.

MicroPython's py/bc.h describes the prelude of a function, which is what is rewritten here.
"""

import bisect
import io
from collections.abc import Sequence

from lineside_host.deploy.shrink.mpy import MORE, Mpy, number, read_number, read_run

_HAS_CHILDREN = 4

_Marks = list[tuple[int, int]]  # where in the bytecode each line starts, and the line


def restore_lines(mpy: Mpy, joined: Sequence[tuple[int, str]]) -> None:
    """`joined` has the path of each source, after the count of the lines before it."""
    first_path = mpy.add_names([path.encode() for _, path in joined])
    starts = [before for before, _ in joined]
    mpy.code = _function(io.BytesIO(mpy.code), starts, first_path, is_module=True)


def _function(file: io.BytesIO, starts: list[int], first_path: int, is_module: bool) -> bytes:
    """The module's own code only lists the sources' functions, and is left as it is."""
    head = read_number(file)
    code = file.read(head >> 3)
    if not is_module:
        code = _with_own_lines(code, starts, first_path)
    result = number(len(code) << 3 | head & 7) + code
    if head & _HAS_CHILDREN:
        count = read_number(file)
        children = [_function(file, starts, first_path, is_module=False) for _ in range(count)]
        result += number(count) + b"".join(children)
    return result


def _with_own_lines(code: bytes, starts: list[int], first_path: int) -> bytes:
    file = io.BytesIO(code)
    signature, sizes = read_run(file), read_run(file)
    positional = signature[0] & 3 | sum((byte & 4) << n for n, byte in enumerate(signature[1:]))
    by_keyword = sum((byte >> 3 & 1) << n for n, byte in enumerate(signature[1:]))
    cells = sum((byte & 1) << n for n, byte in enumerate(sizes))
    end = file.tell() + sum((byte >> 1 & 0x3F) << 6 * n for n, byte in enumerate(sizes))
    read_run(file)  # its name
    parameters = b"".join(read_run(file) for _ in range(positional + by_keyword))
    marks = _read_marks(code[file.tell() : end])
    if not marks:
        return code
    # A source's own function opens with a `global`, on the line before its first.
    source = bisect.bisect_right(starts, marks[0][1]) - 1
    own = [(offset, max(1, line - starts[source])) for offset, line in marks]
    about = number(first_path + source) + parameters + _table(own)
    return signature + _sizes(len(about), cells) + about + code[end:]


def _read_marks(table: bytes) -> _Marks:
    lines: dict[int, int] = {}
    offset, line, rest = 0, 1, iter(table)
    for byte in rest:
        if byte & MORE:
            offset, down = offset + (byte & 0xF), (byte & 0x70) << 4 | next(rest)
        else:
            offset, down = offset + (byte & 0x1F), byte >> 5
        if down:
            lines[offset] = line = line + down
    return list(lines.items())


def _table(marks: _Marks) -> bytes:
    """One byte moves on up to 31 bytes and 3 lines; two move up to 15 bytes and 2,047 lines."""
    table = bytearray()
    for (was_at, was_line), (offset, line) in zip([(0, 1), *marks], marks, strict=False):
        along, down = offset - was_at, line - was_line
        while along or down:
            if down <= 6 or along > 0xF:
                step = min(along, 0x1F)
                drop = min(down, 3) if step == along else 0
                table.append(drop << 5 | step)
            else:
                step, drop = along, min(down, 0x7FF)
                table += bytes([MORE | drop >> 4 & 0x70 | step, drop & 0xFF])
            along, down = along - step, down - drop
    return bytes(table)


def _sizes(about: int, cells: int) -> bytes:
    byte, about, cells = (about & 0x3F) << 1 | cells & 1, about >> 6, cells >> 1
    return bytes([byte | MORE]) + _sizes(about, cells) if about or cells else bytes([byte])
