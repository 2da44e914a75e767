import gzip
import io
import json
import random

import dpkt
import pytest
from typer.testing import CliRunner

from lineside.genisys import frames
from lineside_host.cli.genisys import command
from lineside_host.errors import BadInput
from lineside_host.genisys.traffic import read_traffic
from tests.lib.genisys.samples import PUBLISHED, capture_file, captured_frames, encode

WIRES = [
    encode(frames.RECALL),
    *(bytes.fromhex(text.replace("-", "")) for text in PUBLISHED),
    encode(frames.ACK_POLL),
    encode(frames.ACK),
]
STREAM = b"".join(WIRES)


def rows(width):
    return [(at, STREAM[at : at + width]) for at in range(0, len(STREAM), width)]


def characters(data):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)


TEXTS = {
    "dashes": [wire.hex("-").upper() for wire in WIRES],
    "colons and times": [f"15:42:49.483 {wire.hex(':')}" for wire in WIRES],
    "one line": [STREAM.hex()],
    "wrapped in mid-byte": [STREAM.hex()[at : at + 31] for at in range(0, 2 * len(STREAM), 31)],
    "c array": ["uint8_t a[] = {" + ", ".join(map(hex, wire)) + "};" for wire in WIRES],
    "escapes": ["".join(f"\\x{byte:02x}" for byte in wire) for wire in WIRES],
    "brackets": ["".join(f"<{byte:02X}>" for byte in wire) for wire in WIRES],
    "suffixes": [" ".join(f"{byte:02X}h" for byte in wire) for wire in WIRES],
    "prose": [f"A bad fade, face 12; then I saw {wire.hex(' ')} be fed back" for wire in WIRES],
    "coloured": [f"\0\x1b[32m{row.hex()}\x1b[0m" for _, row in rows(7)],
    "glued": [f"RX{wire.hex()}" for wire in WIRES],
    "a byte a line": [f"{byte:02x}" for byte in STREAM],
    "split log": [f"2022-02-22 15:42:49,483 COM3 read {row.hex(' ')}" for _, row in rows(7)],
    "counted log": [f"[{at}] RX ({len(row)}): {row.hex(' ')}  # 10 ms" for at, row in rows(7)],
    "hexdump": [f"{at:08x}  {row.hex(' '):<48}  |{characters(row)}|" for at, row in rows(16)],
    "xxd": [f"{at:08x}: {row.hex(' ', -2):<40} {characters(row)}" for at, row in rows(16)],
}


def decoded(path):
    return [frame.wire for frame in read_traffic(path).frames()]


def written(tmp_path, data):
    path = tmp_path / "traffic"
    path.write_bytes(data)
    return path


def pcap_of(*transports, writer=dpkt.pcap.Writer):
    file = io.BytesIO()
    capture = writer(file)
    for transport in transports:
        protocol = 6 if isinstance(transport, dpkt.tcp.TCP) else 17
        ip = dpkt.ip.IP(src=b"\x7f\0\0\1", dst=b"\x7f\0\0\1", p=protocol, data=transport)
        capture.writepkt(bytes(dpkt.ethernet.Ethernet(data=ip)), ts=0)
    return file.getvalue()


def segment(start, stop, origin=(1 << 32) - 20):
    seq = (origin + start) % (1 << 32)
    return dpkt.tcp.TCP(sport=1, dport=10001, seq=seq, flags=16, data=STREAM[start:stop])


@pytest.mark.parametrize("style", TEXTS)
def test_hex_text_reads_however_it_is_written(tmp_path, style):
    assert decoded(written(tmp_path, "\n".join(TEXTS[style]).encode())) == WIRES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_hex_text_reads_in_any_encoding(tmp_path, encoding):
    text = "\r\n".join(["Станция Сортировочная", *TEXTS["dashes"]])
    assert decoded(written(tmp_path, text.encode(encoding))) == WIRES


@pytest.mark.parametrize("wires", [WIRES, [encode(frames.ACK)], [encode(frames.POLL)]])
def test_raw_bytes_are_not_taken_for_text(tmp_path, wires):
    assert decoded(written(tmp_path, b"".join(wires))) == wires


@pytest.mark.parametrize(
    ("name", "direction"), [("genisys.pcap", None), ("m2s.bin", "m2s"), ("s2m.bin", "s2m")]
)
def test_the_capture_decodes_as_listed(name, direction):
    result = CliRunner().invoke(command, ["decode", str(capture_file(name)), "--json"])
    assert [json.loads(line) for line in result.stdout.splitlines()] == captured_frames(direction)
    assert "starts at 0xFFFF" in result.stderr


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_tcp_is_put_in_order_and_other_traffic_left_out(tmp_path, writer):
    other = dpkt.udp.UDP(sport=5, dport=53, data=random.Random(1).randbytes(1400) + STREAM[-3:])
    packets = [segment(0, 10), segment(30, 99), other, segment(10, 30), segment(5, 40)]
    assert decoded(written(tmp_path, pcap_of(*packets, writer=writer))) == WIRES


def test_udp_is_read(tmp_path):
    packets = [dpkt.udp.UDP(sport=1, dport=2, data=wire) for wire in WIRES]
    assert decoded(written(tmp_path, pcap_of(*packets))) == WIRES


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
def test_a_damaged_capture_gives_frames_or_a_message_and_never_a_crash(tmp_path, writer):
    rng = random.Random(3)
    whole = pcap_of(segment(0, 30), segment(30, 99), writer=writer)
    outcomes = set()
    for _ in range(200):
        data = bytearray(whole[: rng.choice([len(whole), rng.randrange(5, len(whole))])])
        data[rng.randrange(4, len(data))] = rng.randrange(256)
        try:
            outcomes.add(bool(decoded(written(tmp_path, data))))
        except BadInput:
            outcomes.add("refused")
    assert outcomes == {True, False, "refused"}


def test_a_damaged_frame_is_shown_as_bad_and_the_start_value_is_named(tmp_path):
    text = f"{PUBLISHED[0]}\n{PUBLISHED[1].replace('3A', '3B')}"
    result = CliRunner().invoke(command, ["decode", str(written(tmp_path, text.encode()))])
    assert "crc bad" in result.stdout.splitlines()[1]
    assert "2 frames in hex text, 1 bad. The CRC starts at 0x0000." in result.stdout


@pytest.mark.parametrize("data", [b"", b"nothing to see", bytes(100)])
def test_a_file_with_no_frames_is_refused(tmp_path, data):
    result = CliRunner().invoke(command, ["decode", str(written(tmp_path, data))])
    assert isinstance(result.exception, BadInput)
    assert "no Genisys frame" in str(result.exception)


def test_a_compressed_file_is_named_and_not_read_as_raw_bytes(tmp_path):
    path = tmp_path / "capture.pcap.gz"
    path.write_bytes(gzip.compress(STREAM))
    with pytest.raises(BadInput, match="compressed; unpack it"):
        read_traffic(path)
