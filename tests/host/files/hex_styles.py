"""The ways in which logs, dumps and people write frames. Each style makes text from frames."""

import hashlib
import json


def characters(data):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


def each(form, row, between=" "):
    return between.join(form % byte for byte in row)


def an_id(n):
    return hashlib.sha256(b"%d" % n).hexdigest()[:32]


def by_frame(line, title=()):
    return lambda wires: "\n".join([*title, *(line(n, wire) for n, wire in enumerate(wires))])


def by_row(width, line, title=()):
    def write(wires):
        data = b"".join(wires)
        return by_frame(line, title)([data[at : at + width] for at in range(0, len(data), width)])

    return write


def wrapped(wires):
    digits = b"".join(wires).hex()
    return "Port B\n" + "\n".join(digits[at : at + 31] for at in range(0, len(digits), 31))


def by_turns(*lines):
    return lambda n, row: lines[n % len(lines)](n, row)


def hexdump(n, row):
    return f"{16 * n:08x}  {row[:8].hex(' '):<23}  {row[8:].hex(' '):<23}  |{characters(row)}|"


STYLES = {
    "dashes": by_frame(lambda n, w: w.hex("-").upper()),
    "underscores": by_frame(lambda n, w: w.hex("_")),
    "title": by_frame(lambda n, w: w.hex(" "), ["Capture of the line, port A"]),
    "one line": lambda wires: b"".join(wires).hex(),
    "cut in mid-byte": lambda wires: (b"".join(wires) + wires[0][:1]).hex() + "0",
    "wrapped in mid-byte": wrapped,
    "c array": by_frame(lambda n, w: "uint8_t a[] = {" + each("0x%X", w, ", ") + "};"),
    "unpadded": by_frame(lambda n, w: each("%x", w)),
    "escapes": by_frame(lambda n, w: each("\\x%02x", w, "")),
    "brackets": by_frame(lambda n, w: each("<%02X>", w, "")),
    "suffixes": by_frame(lambda n, w: each("%02Xh", w)),
    "glued suffixes": by_frame(lambda n, w: each("%02Xh", w, "")),
    "assembler": by_frame(lambda n, w: " ".join(f"{'0' * (b >= 0xA0)}{b:02X}h" for b in w)),
    "basic": by_frame(lambda n, w: each("&H%02X", w)),
    "structured text": by_frame(lambda n, w: each("16#%02X", w)),
    "x": by_frame(lambda n, w: each("x%02X", w)),
    "glued x": by_frame(lambda n, w: each("x%02X", w, "")),
    "glued 0x": by_frame(lambda n, w: each("0x%02X", w, "")),
    "glued label": by_frame(lambda n, w: f"RX{w.hex()}"),
    "python": by_frame(lambda n, w: repr(w)),
    "split python": by_row(5, lambda n, w: f"12:00:{n % 60:02} read {bytearray(w)!r}"),
    "prose": by_frame(lambda n, w: f"A bad fade, face 12; then I saw {w.hex(' ')} be fed back"),
    "colons and times": by_frame(lambda n, w: f"15:42:49.483 {w.hex(':')}"),
    "json with ids": by_frame(lambda n, w: json.dumps({"id": an_id(n), "hex": w.hex()})),
    "json with ids last": by_row(9, lambda n, w: json.dumps({"hex": w.hex(), "id": an_id(n)})),
    "mixed notes": by_frame(
        by_turns(
            lambda n, w: w.hex(" "),
            lambda n, w: f"then, at 10:15, {w.hex('-').upper()} came",
            lambda n, w: f"frame {n}: {each('0x%02x', w, ',')}",
        )
    ),
    "coloured": by_row(7, lambda n, w: f"\0\x1b[32m{w.hex()}\x1b[0m"),
    "a byte a line": by_row(1, lambda n, w: w.hex()),
    "logic analyser": by_row(
        1,
        lambda n, w: f'"Async Serial","data",{n * 0.00052:.6f},0.000494,0x{w[0]:02X}',
        ["name,type,start_time,duration,data"],
    ),
    "split log": by_row(7, lambda n, w: f"2022-02-22 15:42:49,483 COM3 read {w.hex(' ')}"),
    "split csv": by_row(7, lambda n, w: f"{1700000000 + n},{w.hex()}"),
    "a cell a byte": by_row(7, lambda n, w: f"{1700000000 + n},{len(w)},{w.hex(',')}"),
    "counted log": by_row(7, lambda n, w: f"[{7 * n}] RX ({len(w)}): {w.hex(' ')}  # 10 ms"),
    "count first": by_row(12, lambda n, w: f"RX {len(w):02} {w.hex(' ')}"),
    "count last": by_row(12, lambda n, w: f"RX {w.hex(' ')} [{len(w)} bytes]"),
    "bare count last": by_row(12, lambda n, w: f"RX {w.hex(' ')} {len(w)} bytes"),
    "other messages": by_row(7, lambda n, w: f"{n:6} INFO rx {w.hex(' ')}\n{n:6} WARN queue 12"),
    "characters": by_row(8, lambda n, w: f"{w.hex(' '):24}  {characters(w)}"),
    "wide dump": by_row(32, lambda n, w: f"{32 * n:08x}  {w.hex(' ')}"),
    "narrow dump": by_row(8, lambda n, w: f"{8 * n:04x} {w.hex(' '):23} {characters(w)}"),
    "hexdump": by_row(16, hexdump),
    "xxd": by_row(16, lambda n, w: f"{16 * n:08x}: {w.hex(' ', -2):<40} {characters(w)}"),
    "od": by_row(16, lambda n, w: f"{16 * n:07o} {w.hex(' ')}"),
}
