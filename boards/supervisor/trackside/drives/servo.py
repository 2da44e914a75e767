"""A servo that sweeps between two angles, for a turnout's blades or a crossing's barrier.

A servo tells nothing of where it stands. So it gets no pulses until a position is wanted, and
unless a PCA9685 has kept up its pulses through a reset, that first move is at its own speed.
"""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from boards.supervisor.trackside.channels import Channel
    from boards.supervisor.trackside.pinbanks import PinBanks
    from lineside.config import SupervisorConfig
    from lineside.port.api import Pwm

_HZ = const(50)
_PERIOD_MS = const(20)
_DUTY_PER_MS = const(3277)  # of 65535, in a period of 20 ms
_ZERO_US = const(600)  # so that 90 degrees is the centre, 1.5 ms
_US_PER_DEGREE = const(10)
_LONGEST_STEP_MS = const(40)  # After a pause the sweep goes on from where it was, with no leap.
_SETTLE_MS = const(100)  # for the servo to catch up with its pulses


class _BoardPin:
    def __init__(self, pwm: "Pwm") -> None:
        self._pwm = pwm
        self._pulse_us = 0

    def pulse_us(self) -> int:
        return self._pulse_us

    def send(self, pulse_us: int) -> None:
        self._pulse_us = pulse_us
        self._pwm.set(pulse_us * _DUTY_PER_MS // 1000)


class Servo:
    def __init__(
        self, config: "SupervisorConfig", pins: "PinBanks", pin: list, angles: list, sweep_ms: int
    ) -> None:
        if not pin[0]:
            self._output: _BoardPin | Channel = _BoardPin(pins.port.pwm(pin[1], _HZ))
        elif "pca9685" in config.PARTS:
            from boards.supervisor.trackside import channels

            self._output = channels.Channel(pins, pin, False)
        self._ends_us = tuple([_ZERO_US + _US_PER_DEGREE * angle for angle in angles])
        self._sweep_ms = sweep_ms
        self._from_us = self._to_us = self._swept_ms = self._elapsed_ms = 0

    def start(self, second: bool) -> None:
        self._to_us = self._ends_us[1 if second else 0]
        self._from_us = self._output.pulse_us() or self._to_us
        self._swept_ms = self._elapsed_ms = 0

    def hold(self, second: bool) -> None:
        self._output.send(self._ends_us[1 if second else 0])

    def follow(self, elapsed_ms: int) -> bool:
        step_ms = elapsed_ms - self._elapsed_ms
        if step_ms >= _PERIOD_MS:
            self._elapsed_ms = elapsed_ms
            self._swept_ms += min(step_ms, _LONGEST_STEP_MS)
            travel_us = (self._to_us - self._from_us) * min(self._swept_ms, self._sweep_ms)
            self._output.send(self._from_us + travel_us // self._sweep_ms)
        return self._swept_ms >= self._sweep_ms + _SETTLE_MS

    def stop(self) -> None:
        pass

    def has_dropped(self) -> bool:
        return False

    def is_pulsing(self) -> bool:
        return False

    def angle(self) -> "int | None":
        """Where it has been sent, if anywhere."""
        pulse_us = self._output.pulse_us()
        return (pulse_us - _ZERO_US + _US_PER_DEGREE // 2) // _US_PER_DEGREE if pulse_us else None

    def turn_to(self, angle: int) -> None:
        self._output.send(_ZERO_US + _US_PER_DEGREE * angle)
