"""Turns the rising edge of a control bit into the request that an operator would make."""

from boards.supervisor.bitmap import CONTROLS, SPEED_STEP_MM_S, lay_out, size_of
from boards.supervisor.controls import Controls
from lineside.compat import TYPE_CHECKING, const
from lineside.signalling import codes

if TYPE_CHECKING:
    from boards.supervisor.railway import Railway

# In control byte 0, whatever the layout.
_STOP = const(0x02)
_START_AND_PARK = const(0x05)


class ControlBits:
    def __init__(self, counts: "dict[str, int]", railway: "Railway") -> None:
        self.size = size_of(CONTROLS, counts)
        self.refusal = codes.OK  # the last one
        self.refusals = 0
        self._counts = counts
        self._railway = railway
        self._controls = Controls(railway)
        self._throttles = bytearray(counts["train"])

    def act(self, levels: bytearray, address: int, changed: int) -> None:
        rose = levels[address] & changed
        if address == 0 and levels[0] & _STOP:
            rose &= ~_START_AND_PARK  # nothing sets the railway going while stop is pressed
        for shift in range(8):
            if rose >> shift & 1:
                self._fire(8 * address + shift, levels)

    def _fire(self, at: int, levels: bytearray) -> None:
        for name, kind, start, stride in lay_out(CONTROLS, self._counts):
            index, rest = divmod(at - start, stride)
            if rest == 0 and 0 <= index < self._counts[kind] and name != "drive_speed":
                if name == "keep_alive":  # its speed is the byte before
                    answer = self._drive(index, levels[(at >> 3) - 1])
                else:
                    answer = self._request(name, index)
                if answer not in (codes.OK, codes.CONFIRM):
                    self.refusal = answer
                    self.refusals = (self.refusals + 1) & 0xFF
                return

    def _drive(self, train: int, steps: int) -> int:
        """Only a new setting counts as refused: repeats are still on the line after a stop."""
        answer = self._controls.drive(train, steps * SPEED_STEP_MM_S)
        is_new = steps and steps != self._throttles[train]
        self._throttles[train] = steps
        return answer if is_new else codes.OK

    def _request(self, name: str, index: int) -> int:
        controls = self._controls
        if name == "reverse":
            return controls.reverse(index)
        if name in ("set_route", "call_on"):
            return controls.set_route(index, name == "call_on")
        if name == "cancel_route":
            return controls.cancel(index)
        if name in ("throw_normal", "throw_reverse"):
            return controls.throw(index, codes.NORMAL if name == "throw_normal" else codes.REVERSE)
        if name in ("block", "unblock"):
            return controls.mark(index, codes.BLOCK, name == "block")
        if name == "local":
            return controls.set_local(not self._railway.local)
        if name in ("local_on", "local_off"):
            return controls.set_local(name == "local_on")
        return getattr(controls, name)()  # start, stop, park, clear and release
