"""The supervisor's board, wired to its radios, expanders, sensors, accessories, button and LED."""

from collections.abc import Callable
from functools import partial

from lineside_host.layout import model
from lineside_host.mocks import PCA9685, PCF8574, Air, HostedBoard
from lineside_host.sim.world.accessories.crossing import Road
from lineside_host.sim.world.accessories.servo import Servo
from lineside_host.sim.world.accessories.signal import SignalHead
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
        self.pca9685s: dict[int, PCA9685] = {}
        self._pins = pins = layout.supervisor.pins
        self.radios = [
            wire_radio(air, board, pins, name) for name in _RADIOS if f"{name}_ce" in pins
        ]
        for spec, sensor in zip(layout.all_sensors, railway.sensors, strict=True):
            sensor.output = self._input(spec.pin, spec.active_low)
            sensor.output(sensor.reports_covered)
        for turnout, blades in zip(layout.turnouts, railway.blades, strict=True):
            self._wire_drive(turnout, blades)
            if turnout.feedback:
                self._wire_feedback(turnout.feedback, blades)
        for head in railway.signals:
            self._wire_signal(head)
        for road in railway.crossings:
            self._wire_crossing(road)

    @property
    def led(self) -> bool:
        return self.board.pin(self._pins["led"]).output == 1

    def press_button(self) -> None:
        button = self.board.pin(self._pins["button"])
        button.drive(0)
        self.board.scheduler.after(_PRESS_US, lambda: button.drive(None))

    def _wire_drive(self, turnout: model.Turnout, blades: Blades) -> None:
        low = turnout.active_low
        for reverse, pin in enumerate(turnout.coils or ()):
            supply = "coil_power" if pin.address else None
            self._wire_load(pin, low, partial(blades.set_coil, bool(reverse)), supply)
        if turnout.relay:
            self._wire_load(turnout.relay, low, blades.set_relay)
        if turnout.frog:
            self._wire_load(turnout.frog, low, blades.set_frog)
        if turnout.servo and turnout.angles:
            servo = Servo(self.board.scheduler, turnout.angles, blades.reverse, blades.set_linkage)
            self._wire_servo(turnout.servo, servo)

    def _wire_signal(self, head: SignalHead) -> None:
        supply = "lamp_power" if head.spec.needs_lamp_power else None
        for colour, pin in head.spec.lamps.items():
            self._wire_load(pin, head.spec.active_low, partial(head.set_lamp, colour), supply)

    def _wire_crossing(self, road: Road) -> None:
        for index, pin in enumerate(road.spec.lights):
            self._wire_load(pin, road.spec.active_low, partial(road.set_light, index))
        if road.spec.barrier and road.barrier:
            self._wire_servo(road.spec.barrier, road.barrier)

    def _wire_load(
        self,
        pin: model.Pin,
        active_low: bool,
        switch: Callable[[bool], None],
        supply: str | None = None,
    ) -> None:
        """A coil, a relay or a lamp, perhaps fed through the power switch on a board's signal."""
        power = self.board.pin(self._pins[supply]) if supply else None

        def energise(*_: object) -> None:
            supplied = self.board.powered and (power is None or power.output == 1)
            switch(supplied and self._level(pin) == (0 if active_low else 1))

        if power:
            power.listen(energise)
        self._listen(pin, energise)

    def _wire_servo(self, pin: model.Pin, servo: Servo) -> None:
        def pulse(*_: object) -> None:
            if pin.address is None:
                line = self.board.pin(pin.number)
                servo.set_pulses(line.hz, line.duty)
            else:
                chip = self._pca9685(pin.address)
                servo.set_pulses(chip.hz, chip.duty(pin.number))

        self._listen(pin, pulse)

    def _listen(self, pin: model.Pin, listener: Callable[..., None]) -> None:
        """Call `listener` now, and whenever an output may have changed."""
        if pin.address is None:
            self.board.pin(pin.number).listen(listener)
        else:
            (self._pca9685 if pin.is_channel else self._expander)(pin.address).listen(listener)
        self.board.on_power(listener)
        listener()

    def _wire_feedback(self, pins: tuple[model.Pin, model.Pin], blades: Blades) -> None:
        normal, reverse = (self._input(pin, active_low=True) for pin in pins)

        def show() -> None:
            normal(blades.position == "normal")
            reverse(blades.position == "reverse")

        blades.watchers.append(show)
        show()

    def _level(self, pin: model.Pin) -> float | None:
        """None while the pin floats, which leaves its load off."""
        if pin.address is None:
            return self.board.pin(pin.number).output
        if pin.is_channel:
            return self._pca9685(pin.address).duty(pin.number)
        return self._expander(pin.address).latch >> pin.number & 1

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

    def _pca9685(self, address: int) -> PCA9685:
        if address not in self.pca9685s:
            sda, scl = self._pins["i2c_sda"], self._pins["i2c_scl"]
            self.pca9685s[address] = PCA9685(self.board, address, sda=sda, scl=scl)
        return self.pca9685s[address]
