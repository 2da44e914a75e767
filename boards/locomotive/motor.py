"""The TB6612FNG bridge, with both channels in parallel."""

from lineside.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from lineside.port.api import Port

_PWM_HZ = const(20000)  # above hearing; the chip allows 100 kHz
_FULL_U16 = const(65535)


class Motor:
    def __init__(self, port: "Port", pins: "dict[str, int]") -> None:
        self._standby = port.output(pins["motor_standby"], 0)
        self._pwm = port.pwm(pins["motor_pwm"], _PWM_HZ)
        self._in1 = port.output(pins["motor_in1"], 0)
        self._in2 = port.output(pins["motor_in2"], 0)
        self._duty = 0
        self._forward = True
        # With IN1 and IN2 unlike, the chip brakes whenever PWM is low. So zero duty holds the
        # train, and speed is close to linear in duty.
        self._in1.set(1)
        self._standby.set(1)

    def drive(self, duty: int) -> None:
        """`duty` is signed, in 1/32768 of full. Zero shorts the motor, which brakes."""
        if duty == self._duty:
            return
        self._duty = duty
        if duty and self._forward != (duty > 0):
            self._forward = duty > 0
            self._pwm.set(0)
            self._in1.set(1 if duty > 0 else 0)
            self._in2.set(0 if duty > 0 else 1)
        duty_u16 = 2 * (duty if duty > 0 else -duty)
        self._pwm.set(duty_u16 if duty_u16 < _FULL_U16 else _FULL_U16)

    def off(self) -> None:
        self._pwm.set(0)
        self._standby.set(0)
