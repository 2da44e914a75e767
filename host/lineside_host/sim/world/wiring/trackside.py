"""The supervisor's board, wired to its radios, expanders, sensors, turnouts, button and LED."""

from collections.abc import Callable

from lineside_host.layout import model
from lineside_host.mocks import PCF8574, Air, HostedBoard
from lineside_host.sim.world.railway import Railway
from lineside_host.sim.world.turnout import Blades
from lineside_host.sim.world.wiring.locomotive import wire_radio

_RADIOS = ("radio", "radio2", "radio3")
_PRESS_US = 150_000


class Trackside:
    """Wire it once the board has power, so that each relay starts as its expander does."""

    def __init__(
        self, board: HostedBoard, layout: model.Layout, air: Air, railway: Railway
    ) -> None:
        self.board = board
        self.expanders: dict[int, PCF8574] = {}
        self._pins = pins = layout.supervisor.pins
        self.radios = [
            wire_radio(air, board, pins, name) for name in _RADIOS if f"{name}_ce" in pins
        ]
        for spec, sensor in zip(layout.sensors, railway.sensors, strict=True):
            sensor.output = self._input(spec.pin, spec.active_low)
            sensor.output(sensor.reports_covered)
        for turnout, blades in zip(layout.turnouts, railway.blades, strict=True):
            self._wire_drive(turnout, blades)
            if turnout.feedback:
                self._wire_feedback(turnout.feedback, blades)

    @property
    def led(self) -> bool:
        return self.board.pin(self._pins["led"]).output == 1

    def press_button(self) -> None:
        button = self.board.pin(self._pins["button"])
        button.drive(0)
        self.board.scheduler.after(_PRESS_US, lambda: button.drive(None))

    def _wire_drive(self, turnout: model.Turnout, blades: Blades) -> None:
        def energise(*_: object) -> None:
            if turnout.relay:
                blades.set_relay(self._is_active(turnout.relay, turnout.active_low))
            for reverse, pin in enumerate(turnout.coils or ()):
                supplied = pin.address is None or self._coil_power_is_on()
                blades.set_coil(
                    bool(reverse), supplied and self._is_active(pin, turnout.active_low)
                )

        for pin in filter(None, (turnout.relay, *(turnout.coils or ()))):
            if pin.address is None:
                self.board.pin(pin.number).listen(energise)
            else:
                self._expander(pin.address).listen(energise)
                if turnout.coils:
                    self.board.pin(self._pins["coil_power"]).listen(energise)
        self.board.on_power(energise)
        energise()

    def _wire_feedback(self, pins: tuple[model.Pin, model.Pin], blades: Blades) -> None:
        normal, reverse = (self._input(pin, active_low=True) for pin in pins)

        def show() -> None:
            normal(blades.position == "normal")
            reverse(blades.position == "reverse")

        blades.watchers.append(show)
        show()

    def _coil_power_is_on(self) -> bool:
        return self.board.pin(self._pins["coil_power"]).output == 1

    def _is_active(self, pin: model.Pin, active_low: bool) -> bool:
        """A driver whose input floats is off."""
        if pin.address is None:
            level = self.board.pin(pin.number).output
        else:
            level = self._expander(pin.address).latch >> pin.number & 1
        return self.board.powered and level == (0 if active_low else 1)

    def _input(self, pin: model.Pin, active_low: bool) -> Callable[[bool], None]:
        if pin.address is None:
            line = self.board.pin(pin.number)
            return lambda active: line.drive(int(active != active_low))
        expander = self._expander(pin.address)
        return lambda active: expander.drive(pin.number, int(active != active_low))

    def _expander(self, address: int) -> PCF8574:
        if address not in self.expanders:
            sda, scl, line = (self._pins[name] for name in ("i2c_sda", "i2c_scl", "expander_int"))
            self.expanders[address] = PCF8574(self.board, address, sda=sda, scl=scl, interrupt=line)
        return self.expanders[address]
