"""Turns the rising edge of a control bit into the request that an operator would make."""

from boards.supervisor.bitmap import SPEED_STEP_MM_S
from boards.supervisor.controls import Controls
from lineside.compat import TYPE_CHECKING
from lineside.signalling import codes

if TYPE_CHECKING:
    from boards.supervisor.bitmap import Image
    from boards.supervisor.railway import Railway


class ControlBits:
    def __init__(self, fields: "Image", railway: "Railway") -> None:
        self.size = fields.size
        self.refusal = codes.OK  # the last one
        self.refusals = 0
        self._fields = fields
        self._railway = railway
        self._controls = Controls(railway)

    def act(self, levels: bytearray, address: int, changed: int) -> None:
        rose = levels[address] & changed
        stop = self._fields["stop"]
        if address == stop.address() and levels[address] & stop.mask():
            # Nothing sets the railway going while stop is pressed.
            rose &= ~(self._fields["start"].mask() | self._fields["park"].mask())
        for shift in range(8):
            if rose >> shift & 1:
                self._fire(8 * address + shift + 1, levels)

    def _fire(self, bit: int, levels: bytearray) -> None:
        for name, field in self._fields.fields.items():
            index = field.index_of(bit)
            if index >= 0 and field.width == 1:
                answer = self._request(name, index, levels)
                if answer not in (codes.OK, codes.CONFIRM):
                    self.refusal = answer
                    self.refusals = (self.refusals + 1) & 0xFF
                return

    def _request(self, name: str, index: int, levels: bytearray) -> int:
        controls = self._controls
        if name == "keep_alive":
            steps = levels[self._fields["drive_speed"].address(index)]
            return controls.drive(index, steps * SPEED_STEP_MM_S)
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
