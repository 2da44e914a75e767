"""Table-driven CRCs over `buffer[start:end]`, with no slice made.

A table is built by the first call that needs it, so a board holds only those that it uses.
Later calls allocate nothing: make one over an empty range at start-up.
"""

from lineside.compat import const

_ARC_POLYNOMIAL = const(0xA001)  # 0x8005, reflected
_BLE_POLYNOMIAL = const(0xDA6000)  # 0x00065B, reflected
_BLE_START = const(0xAAAAAA)  # 0x555555, reflected
_IBM3740_POLYNOMIAL = const(0x1021)

_tables: "dict[int, list[int]]" = {}


def crc16_reflected(buffer: "bytes | bytearray", start: int, end: int, crc: int = 0) -> int:
    """CRC-16 with the reflected polynomial 0xA001, from `crc`: 0 is ARC and 0xFFFF is MODBUS."""
    table = _tables.get(_ARC_POLYNOMIAL) or _build_reflected(_ARC_POLYNOMIAL)
    return _reflected(table, crc, buffer, start, end)


def crc24(buffer: "bytes | bytearray", start: int, end: int) -> int:
    """CRC-24/BLE."""
    table = _tables.get(_BLE_POLYNOMIAL) or _build_reflected(_BLE_POLYNOMIAL)
    return _reflected(table, _BLE_START, buffer, start, end)


def crc24_whole(data: "bytes | bytearray") -> int:
    """CRC-24/BLE of all of `data`, which is far quicker, as it needs no index."""
    table = _tables.get(_BLE_POLYNOMIAL) or _build_reflected(_BLE_POLYNOMIAL)
    crc = _BLE_START
    for byte in data:
        crc = table[crc & 0xFF ^ byte] ^ crc >> 8
    return crc


def crc16_ibm3740(buffer: "bytes | bytearray", start: int, end: int) -> int:
    """CRC-16/IBM-3740, also called CCITT-FALSE."""
    table = _tables.get(_IBM3740_POLYNOMIAL) or _build_forward(_IBM3740_POLYNOMIAL)
    crc = 0xFFFF
    for i in range(start, end):
        crc = table[(crc >> 8) ^ buffer[i]] ^ ((crc & 0xFF) << 8)
    return crc


def _reflected(table: "list[int]", crc: int, buffer: "bytes | bytearray", at: int, end: int) -> int:
    while at < end:
        crc = table[(crc ^ buffer[at]) & 0xFF] ^ (crc >> 8)
        at += 1
    return crc


def _build_reflected(polynomial: int) -> "list[int]":
    table = _tables[polynomial] = [0] * 256
    for byte in range(256):
        crc = byte
        for _ in range(8):
            crc = (crc >> 1) ^ polynomial if crc & 1 else crc >> 1
        table[byte] = crc
    return table


def _build_forward(polynomial: int) -> "list[int]":
    table = _tables[polynomial] = [0] * 256
    for byte in range(256):
        crc = byte << 8
        for _ in range(8):
            crc = (crc << 1) ^ polynomial if crc & 0x8000 else crc << 1
        table[byte] = crc & 0xFFFF
    return table
