"""A recording of all that one boot of a board was told, to replay it alone and measure it.

Firmware is deterministic, so a replay takes the same steps, with no other process in the way.
"""

import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any, BinaryIO

from lineside_host.errors import Failure
from lineside_host.mocks.lockstep.executable import guest_command
from lineside_host.mocks.lockstep.server import Server

_ROOMY_HEAP_BYTES = 32 << 20
_LARGEST_HEAP_BYTES = 1 << 20
_HEAP_PRECISION_BYTES = 1024
_TIMINGS = 7


class Tape:
    def __init__(self, folder: Path) -> None:
        self.told = bytearray()
        self.asked = bytearray()
        self.calls: list[set[str]] = [set()]  # for each step, the mocks called: "I2C.writeto"
        self._folder = folder

    def bytes_allocated(self) -> list[int]:
        """For each step. The first is the boot."""
        return [int(value) for value in self._metered("bytes")["step"]]

    def passes(self) -> list[float]:
        """The cost of each step, in passes of a counting loop: the median of several replays."""
        runs = [self._metered("passes")["step"] for _ in range(_TIMINGS)]
        return [median(costs) for costs in zip(*runs, strict=True)]

    def heap_needed(self) -> int:
        """The smallest heap, in bytes, on which the run is the same, less the stand-ins' share."""
        too_small, enough, stand_ins = 0, _LARGEST_HEAP_BYTES, 0
        while enough - too_small > _HEAP_PRECISION_BYTES:
            heap_bytes = (too_small + enough) // 2
            if printed := self._replay(heap_bytes):
                enough, stand_ins = heap_bytes, int(printed["stand-ins"][0])
            else:
                too_small = heap_bytes
        return enough - stand_ins

    def _metered(self, quantity: str) -> dict[str, list[float]]:
        printed = self._replay(_ROOMY_HEAP_BYTES, quantity)
        if printed is None or len(printed["step"]) != len(self.calls) - 1:
            raise Failure("The firmware did not do the same when its run was replayed.")
        return printed

    def _replay(self, heap_bytes: int, *quantity: str) -> dict[str, list[float]] | None:
        """What the guest printed, by its first word; or None if the run went differently."""
        with tempfile.TemporaryFile() as told, tempfile.TemporaryFile() as asked:
            told.write(self.told)
            told.seek(0)
            descriptors = (told.fileno(), asked.fileno())
            command = [*guest_command(*descriptors, heap_bytes), *quantity]
            guest = subprocess.run(
                command, cwd=self._folder, pass_fds=descriptors, capture_output=True, check=False
            )
            asked.seek(0)
            if not quantity and asked.read(len(self.asked)) != self.asked:
                return None
        printed: dict[str, list[float]] = {"stand-ins": [], "step": []}
        for line in guest.stdout.decode().splitlines():
            word, _, value = line.partition(" ")
            if word in printed:
                printed[word].append(float(value))
        return printed


class RecordingServer(Server):
    def __init__(
        self,
        incoming: BinaryIO,
        outgoing: BinaryIO,
        import_module: Callable[[str], Any],
        tape: Tape,
    ) -> None:
        super().__init__(incoming, outgoing, import_module)
        self._tape = tape

    def _call(self, target: Any, values: list[Any], named: dict[str, Any]) -> Any:
        name = getattr(target, "__qualname__", "").rpartition("<locals>.")[2]
        self._tape.calls[-1].add(name)
        if name == "sleep_ms":
            self._tape.calls.append(set())
        return super()._call(target, values, named)

    def _write(self, frame: bytes) -> None:
        self._tape.told += frame
        super()._write(frame)

    def _read(self) -> bytes:
        frame = super()._read()
        self._tape.asked += frame
        return frame
