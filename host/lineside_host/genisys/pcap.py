"""The TCP and UDP payloads in a pcap or pcapng file, with each TCP stream put back in order."""

import io
import struct
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import dpkt

from lineside_host.errors import BadInput

_MAGICS = ("a1b2c3d4", "d4c3b2a1", "a1b23c4d", "4d3cb2a1", "0a0d0d0a")
_DAMAGE = (dpkt.Error, ValueError, struct.error, IndexError)
_SEQUENCE_NUMBERS = 1 << 32  # TCP's wrap round after this many bytes


class Chunk(NamedTuple):
    stream: Hashable  # one direction of one conversation
    data: bytes


def _bare_ip(packet: bytes) -> Any:
    return dpkt.ip6.IP6(packet) if packet[0] >> 4 == 6 else dpkt.ip.IP(packet)


# By the link types of tcpdump.org/linktypes.html.
_TO_IP = {
    0: lambda packet: _bare_ip(packet[4:]),
    1: lambda packet: dpkt.ethernet.Ethernet(packet).data,
    12: _bare_ip,
    101: _bare_ip,
    108: lambda packet: _bare_ip(packet[4:]),
    113: lambda packet: dpkt.sll.SLL(packet).data,
    228: _bare_ip,
    229: _bare_ip,
    276: lambda packet: dpkt.sll2.SLL2(packet).data,
}


def is_pcap(data: bytes) -> bool:
    return data[:4].hex() in _MAGICS


def payloads(data: bytes, name: str, warnings: list[str]) -> list[Chunk]:
    """In the order of the capture, without retransmissions."""
    timed: list[tuple[int, Chunk]] = []
    segments: dict[Hashable, list[tuple[int, int, bytes]]] = defaultdict(list)
    connections: Counter[Hashable] = Counter()
    for order, ip in enumerate(_ip_packets(data, name, warnings)):
        inner = ip.data
        if type(inner) not in (dpkt.tcp.TCP, dpkt.udp.UDP):
            continue
        ends = (ip.src, inner.sport, ip.dst, inner.dport)
        if type(ip.data) is dpkt.udp.UDP:
            timed.append((order, Chunk(ends, bytes(inner.data))))
        elif inner.flags & dpkt.tcp.TH_SYN:
            connections[ends] += 1
        elif inner.data:
            segments[ends, connections[ends]].append((inner.seq, order, bytes(inner.data)))
    for stream, found in segments.items():
        timed += [(order, Chunk(stream, piece)) for order, piece in _in_sequence(found)]
    return [chunk for _, chunk in sorted(timed, key=lambda entry: entry[0])]


def _ip_packets(data: bytes, name: str, warnings: list[str]) -> Iterator[Any]:
    try:
        reader: Any = dpkt.pcap.UniversalReader(io.BytesIO(data))
    except _DAMAGE:
        raise BadInput(f"{name}: the capture's header is damaged; save it again") from None
    to_ip = _TO_IP.get(reader.datalink())
    if to_ip is None:
        raise BadInput(
            f"{name}: link type {reader.datalink()} does not carry IP as Lineside reads it; "
            "export the bytes as hex text"
        )
    try:
        for _, packet in reader:
            try:
                ip = to_ip(packet)
            except _DAMAGE:
                continue
            if isinstance(ip, dpkt.ip.IP | dpkt.ip6.IP6):
                yield ip
    except _DAMAGE:
        warnings.append("the capture is cut short or damaged; what came before that is decoded")


def _in_sequence(segments: list[tuple[int, int, bytes]]) -> Iterator[tuple[int, bytes]]:
    """Each new piece of a stream, with the packet by which all before it had come too."""
    origin = segments[0][0] - _SEQUENCE_NUMBERS // 2  # so that sequence numbers may wrap
    reached = latest = 0
    unwrapped = (((s - origin) % _SEQUENCE_NUMBERS, o, d) for s, o, d in segments)
    for start, order, data in sorted(unwrapped):
        if piece := data[max(0, reached - start) :]:
            reached, latest = start + len(data), max(latest, order)
            yield latest, piece
