"""A locomotive's board, wired to its radio and to the motor and encoder of a true train."""

from lineside_host.mocks import NRF24L01, Air, HostedBoard
from lineside_host.mocks.pins import Pin
from lineside_host.sim.world.drivetrain import quadrature
from lineside_host.sim.world.train import Train


def wire_radio(air: Air, board: HostedBoard, pins: dict[str, int], name: str = "radio") -> NRF24L01:
    bus = {line: pins[f"radio_{line}"] for line in ("sck", "mosi", "miso")}
    return NRF24L01(air, board, **bus, csn=pins[f"{name}_csn"], ce=pins[f"{name}_ce"])


class Locomotive:
    def __init__(self, board: HostedBoard, pins: dict[str, int], air: Air, train: Train) -> None:
        self.board = board
        self.train = train
        self.radios = [wire_radio(air, board, pins)]
        self._standby, self._in1, self._in2, self._pwm = driver = [
            board.pin(pins[f"motor_{line}"]) for line in ("standby", "in1", "in2", "pwm")
        ]
        self._a, self._b = board.pin(pins["encoder_a"]), board.pin(pins["encoder_b"])
        for pin in driver:
            pin.listen(self._drive)
        self.set_encoder_dead(False)
        board.on_power(train.set_powered)

    def swap_motor_wires(self) -> None:
        self._in1, self._in2 = self._in2, self._in1
        self._drive(self._pwm)

    def swap_encoder_wires(self) -> None:
        self._a, self._b = self._b, self._a

    def set_encoder_dead(self, dead: bool) -> None:
        self.train.on_edge = (lambda count: None) if dead else self._show_count
        if not dead:
            self._show_count(self.train.drivetrain.count)

    def _drive(self, _pin: Pin) -> None:
        """The driver's inputs have pull-downs, so a floating pin is low."""
        self.train.drive(
            self._standby.output or 0, self._in1.output or 0, self._in2.output or 0, self._pwm.duty
        )

    def _show_count(self, count: int) -> None:
        a, b = quadrature(count)
        self._a.drive(a)
        self._b.drive(b)
