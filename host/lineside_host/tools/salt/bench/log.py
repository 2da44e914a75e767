"""Prints what happens on the bench: each change on the train's lines, and the unit's own words."""

import json
from typing import Any, NamedTuple

from lineside_host.tools.salt.bench.rig import Rig

_MODE_LAG_S = 0.07  # The console tells of a mode a step or two after the relays have moved.


class _Change(NamedTuple):
    time_s: float
    traction_cut: bool
    brake: bool
    speed_kmh: float
    on_the_lines: bool


class Log:
    """Starts with the state as it is now, and calls that time `start_s`."""

    def __init__(self, rig: Rig, as_json: bool, start_s: float = 0) -> None:
        self._rig = rig
        self._as_json = as_json
        self._offset_s = start_s - rig.now_s
        self._lines: tuple[bool, bool] | None = None
        self._mode = rig.mode
        self._pending: _Change | None = None
        self._look()
        self.flush()
        rig.watchers.append(self._look)
        rig.board.console.listen(self._hear)

    def narrate(self, text: str) -> None:
        self.flush()
        if not self._as_json:
            print(f"\n{text}", flush=True)

    def flush(self) -> None:
        change, self._pending = self._pending, None
        if change is None:
            return
        self._mode = self._rig.mode
        if self._as_json:
            line = {
                "t": round(change.time_s + self._offset_s, 3),
                "mode": self._mode,
                "traction_cut": change.traction_cut,
                "brake": change.brake,
                "speed_kmh": round(change.speed_kmh, 1),
            }
            print(json.dumps(line), flush=True)

    def _look(self) -> None:
        rig, train = self._rig, self._rig.train
        lines = (train.traction_cut, train.brake)
        if lines != self._lines:
            self._lines = lines
            if self._pending and self._pending.on_the_lines:
                self.flush()
            self._pending = _Change(rig.now_s, *lines, train.speed_kmh, True)
            traction = "traction CUT" if train.traction_cut else "traction free"
            self._show("lines", f"{traction}, {'brake ON' if train.brake else 'brake off'}")
        elif self._pending is None and rig.mode != self._mode:
            self._pending = _Change(rig.now_s, *lines, train.speed_kmh, False)
        elif self._pending and rig.now_s >= self._pending.time_s + _MODE_LAG_S:
            self.flush()

    def _hear(self, message: dict[str, Any]) -> None:
        if "event" in message:
            self._show("unit", message["text"])

    def _show(self, who: str, text: str) -> None:
        if not self._as_json:
            time_s, speed_kmh = self._rig.now_s + self._offset_s, self._rig.train.speed_kmh
            print(f"{time_s:8.2f} s {speed_kmh:4.0f} km/h  {who:5}  {text}", flush=True)
