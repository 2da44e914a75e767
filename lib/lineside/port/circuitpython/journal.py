"""The store's slots in `microcontroller.nvm`, which is a single 4 kB sector of flash.

Writing to a byte that is not erased erases the whole sector, which is slow and wears it out. So
records are appended, and a value that keeps its length is appended as a patch: just the runs of
bytes that differ, each as its offset, its length and the bytes. When the sector is full, it is
written afresh with the latest values.

An erase that is cut short may damage new records and spare old ones. So the end of the sector is
first programmed to zeros, as a seal, and nothing in a sealed sector is believed.
"""

import errno

from lineside.compat import TYPE_CHECKING, const
from lineside.store import FRAME_BYTES, MARKER, SLOTS, WHOLE, pack, unpack

if TYPE_CHECKING:
    from typing import Any

_PATCH = const(17)  # The kind of a patch is this plus the slot.
_PATCH_LIMIT_BYTES = const(255)  # so that a run's offset and length take a byte each
_RUN_HEADER_BYTES = const(2)
_SEAL_BYTES = const(16)
_ERASED = b"\xff"


class Journal:
    def __init__(self, memory: "Any") -> None:
        self._memory = memory
        self._seal_at = len(memory) - _SEAL_BYTES
        self.values: list[bytes | None] = [None] * SLOTS
        self._patchable = [False] * SLOTS  # No debris lies after the slot's last whole value.
        flash = bytes(memory[0 : len(memory)]).rstrip(_ERASED)
        self._used = len(flash)
        # A whole record that reaches into the seal's place, as version 0.1 wrote, is no seal.
        if self._replay(flash) < self._used > self._seal_at:
            self.values = [None] * SLOTS

    def write(self, slot: int, value: bytes) -> None:
        old = self.values[slot]
        if value == old:
            return
        record = pack(WHOLE + slot, value)
        if old and self._patchable[slot] and len(old) == len(value) <= _PATCH_LIMIT_BYTES:
            record = min(record, pack(_PATCH + slot, _difference(old, value)), key=len)
        start = self._used
        if start + len(record) <= self._seal_at:
            self._used += len(record)
            if self._program(start, record):
                self.values[slot] = value
                self._patchable[slot] = True
                return
        self.rewrite(slot, value)

    def rewrite(self, slot: int, value: "bytes | None") -> None:
        """Erase the sector and write every value whole, with this one in its slot."""
        values = self.values
        values[slot] = value
        self._seal()
        records = b""
        for index, each in enumerate(values):
            self._patchable[index] = each is not None
            if each is not None:
                records += pack(WHOLE + index, each)
        if not self._program(0, records + _ERASED * (len(self._memory) - len(records))):
            raise OSError(errno.EIO)
        self._used = len(records)

    def _seal(self) -> None:
        if self._used <= self._seal_at:
            self._program(self._seal_at, bytes(_SEAL_BYTES))
        self._used = len(self._memory)

    def _program(self, start: int, data: bytes) -> bool:
        """False if the flash is so worn that it does not hold what it was given."""
        end = start + len(data)
        self._memory[start:end] = data
        return self._memory[start:end] == data

    def _replay(self, flash: bytes) -> int:
        """Take up the values, and return where the last undamaged record ends."""
        values = self.values
        start = end = 0
        while start >= 0:
            data = unpack(flash, start)
            if data is None:
                if start < len(flash):
                    self._patchable = [False] * SLOTS
                start = flash.find(MARKER, start + 1)
                continue
            kind = flash[start + 1]
            if WHOLE <= kind < WHOLE + SLOTS:
                values[kind - WHOLE] = data
                self._patchable[kind - WHOLE] = True
            elif _PATCH <= kind < _PATCH + SLOTS:
                slot = kind - _PATCH
                old = values[slot]
                values[slot] = _patched(old, data) if old and self._patchable[slot] else None
            start = end = start + FRAME_BYTES + len(data)
        return end


def _difference(old: bytes, new: bytes) -> bytes:
    runs: list[list[int]] = []
    for index in range(len(new)):
        if old[index] != new[index]:
            if runs and index - runs[-1][1] <= _RUN_HEADER_BYTES:
                runs[-1][1] = index + 1
            else:
                runs.append([index, index + 1])
    return b"".join(bytes((start, end - start)) + new[start:end] for start, end in runs)


def _patched(value: bytes, patch: bytes) -> bytes:
    while patch:
        start, size = patch[0], patch[1]
        end = _RUN_HEADER_BYTES + size
        value = value[:start] + patch[_RUN_HEADER_BYTES:end] + value[start + size :]
        patch = patch[end:]
    return value
