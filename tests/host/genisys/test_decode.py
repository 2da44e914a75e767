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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_hex_text_reads_in_any_encoding(tmp_path, encoding):
    text = "\r\n".join(["Станция Сортировочная", *(wire.hex("-").upper() for wire in WIRES)])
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


@pytest.mark.parametrize(
    "opening",
    [b"Serial server, port 1\r\n" * 9, bytes(3000), random.Random(2).randbytes(6000) + b"\xf6"],
    ids=["banner", "zeros", "noise"],
)
def test_a_stream_is_read_whatever_it_starts_with(tmp_path, opening):
    packets = [dpkt.tcp.TCP(sport=1, dport=2, seq=0, flags=16, data=opening + STREAM)]
    assert decoded(written(tmp_path, pcap_of(*packets)))[-len(WIRES) :] == WIRES


def test_a_frame_with_no_crc_is_read_behind_a_banner(tmp_path):
    packets = [dpkt.udp.UDP(sport=1, dport=2, data=data) for data in (b"Welcome", WIRES[-1])]
    assert decoded(written(tmp_path, pcap_of(*packets))) == WIRES[-1:]


def test_streams_of_noise_are_left_out(tmp_path):
    rng = random.Random(5)
    packets = [dpkt.udp.UDP(sport=n % 40, dport=2, data=rng.randbytes(1400)) for n in range(400)]
    assert decoded(written(tmp_path, pcap_of(*packets))) == []


@pytest.mark.parametrize("write", [bytes, lambda data: data.hex(" ").encode()], ids=["raw", "hex"])
def test_the_start_value_is_found_however_late_the_first_crc_comes(tmp_path, write):
    polls = encode(frames.POLL, secure=False) * 12000
    late = encode(frames.RECALL, dialect=frames.CAPTURE)
    assert read_traffic(written(tmp_path, write(polls + late + polls))).dialect.crc_start == 0xFFFF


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


def test_a_damaged_frame_is_shown_as_bad_and_the_start_value_is_reported(tmp_path):
    text = f"{PUBLISHED[0]}\n{PUBLISHED[1].replace('3A', '3B')}"
    result = CliRunner().invoke(command, ["decode", str(written(tmp_path, text.encode()))])
    assert "crc bad" in result.stdout.splitlines()[1]
    assert "2 frames in hex text, 1 bad. The CRC starts at 0x0000." in result.stdout


@pytest.mark.parametrize("data", [b"", b"nothing to see", bytes(100)])
def test_a_file_with_no_frames_is_refused(tmp_path, data):
    result = CliRunner().invoke(command, ["decode", str(written(tmp_path, data))])
    assert isinstance(result.exception, BadInput)
    assert "no Genisys frame" in str(result.exception)


def test_a_compressed_file_is_reported_and_not_read_as_raw_bytes(tmp_path):
    path = tmp_path / "capture.pcap.gz"
    path.write_bytes(gzip.compress(STREAM))
    with pytest.raises(BadInput, match="compressed; unpack it"):
        read_traffic(path)
