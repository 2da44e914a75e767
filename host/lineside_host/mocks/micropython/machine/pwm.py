"""`PWM`. On the rp2 a slice drives two channels at one frequency, and GPn shares with GPn+16."""

from dataclasses import dataclass, field
from typing import Any

from lineside_host.mocks import pins
from lineside_host.mocks.common import whole
from lineside_host.mocks.micropython.machine.pins import OnPins

_FULL = 65535
_UNSET = -1
_LOWEST_HZ = 8  # with the largest divider and count
_HIGHEST_HZ = 125_000_000
_ESP32_HZ = 5000


@dataclass
class _Channel:
    wired: list[pins.Pin] = field(default_factory=list)
    duty: int | None = None
    in_ns: bool = False
    invert: bool = False


@dataclass
class _Slice:
    channels: tuple[_Channel, _Channel] = field(default_factory=lambda: (_Channel(), _Channel()))
    hz: int = 0
    running: bool = False


class PWM(OnPins):
    """A frequency or a duty reads back as it was set, where the chip rounds it to its counter."""

    def __init__(self, pin: Any, /, *arguments: int, **options: int) -> None:
        target = self._Pin(pin)
        target._check_can_drive()
        number = target._pin.number
        rp2 = self._hardware.chip.family == "rp2"
        self._index, self._half = (number >> 1 & 7, number & 1) if rp2 else (number, 0)
        self._slice: _Slice = self._units.setdefault(self._index, _Slice())
        channel = self._channel = self._slice.channels[self._half]
        channel.invert = False
        if not rp2 and not self._slice.hz:  # The ESP32 starts at once, half on.
            self._slice.hz, channel.duty = _ESP32_HZ, _FULL // 2 + 1
        if target._give_to(channel) not in channel.wired:
            channel.wired.append(target._pin)
        PWM.init(self, *arguments, **options)

    def init(
        self,
        freq: int = _UNSET,
        *,
        duty_u16: int = _UNSET,
        duty_ns: int = _UNSET,
        invert: int = _UNSET,
    ) -> None:
        self._hardware.check_alive()
        channel = self._channel
        if whole(freq) != _UNSET:
            if not _LOWEST_HZ <= freq <= _HIGHEST_HZ:
                raise ValueError("freq too small" if freq < _LOWEST_HZ else "freq too large")
            self._slice.hz = freq
        for duty, in_ns in ((duty_u16, False), (duty_ns, True)):
            if whole(duty) != _UNSET:
                channel.duty, channel.in_ns = _not_negative(duty), in_ns
        if invert != _UNSET:
            channel.invert = bool(invert)
        self._slice.running |= bool(self._slice.hz) and channel.duty is not None
        for each in self._slice.channels:
            self._drive(each)

    def deinit(self) -> None:
        """The whole slice stops where it is, which is taken to be low unless it was fully on."""
        self._slice.running = False
        for channel in self._slice.channels:
            for pin in channel.wired:
                if pin.mode is channel:
                    pin.hz = 0
                    pin.set_duty(float(pin.duty == 1))

    def freq(self, hz: int | None = None, /) -> int | None:
        return self._slice.hz if hz is None else PWM.init(self, _not_negative(hz))

    def duty_u16(self, duty: int | None = None, /) -> int | None:
        channel = self._channel
        if duty is None:
            return round(self._share(channel) * _FULL)
        plain = self._slice.running and not (channel.in_ns or channel.invert)
        if plain and type(duty) is int and 0 <= duty <= _FULL:  # A motor's every step comes here.
            channel.duty = duty
            for pin in channel.wired:
                if pin.mode is channel:
                    pin.set_duty(duty / _FULL)
        else:
            PWM.init(self, duty_u16=_not_negative(duty))
        return None

    def duty_ns(self, duty: int | None = None, /) -> int | None:
        if duty is None:
            return round(self._share(self._channel) * 1e9 / (self._slice.hz or 1))
        return PWM.init(self, duty_ns=_not_negative(duty))

    def __repr__(self) -> str:
        return f"<PWM slice={self._index} channel={self._half} invert={self._channel.invert:d}>"

    def _share(self, channel: _Channel) -> float:
        if channel.duty is None or not self._slice.hz:
            return 0.0
        share = channel.duty * self._slice.hz / 1e9 if channel.in_ns else channel.duty / _FULL
        return share if share < 1 else 1.0

    def _drive(self, channel: _Channel) -> None:
        running = self._slice.running
        share = self._share(channel)
        for pin in channel.wired:
            if pin.mode is channel:
                pin.hz = self._slice.hz if running else 0
                pin.set_duty((1 - share if channel.invert else share) if running else 0.0)


def _not_negative(value: int) -> int:
    if whole(value) < 0:
        raise ValueError("must not be negative")
    return value
