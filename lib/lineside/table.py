"""Reads a compiled table: JSON, a row to a line.

As tuples, the rows would stay in memory for good, beside the objects that are made from them.
"""

import json

from lineside.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator


def rows(table: bytes) -> "Iterator[list]":
    start = 0
    while start < len(table):
        end = table.find(b"\n", start) + 1
        yield json.loads(table[start:end].decode())
        start = end
