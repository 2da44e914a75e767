"""Reads a board's kind and pins, and catches a pin used twice or unable to do its job."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from lineside_host.files.problems import listed
from lineside_host.files.value import Value, fold
from lineside_host.layout.hardware.chips import CHIPS, Job
from lineside_host.layout.model import FIRST_PCA9685, Board, Pin

FIRMWARES = ("micropython", "circuitpython")
EXPANDER_ADDRESSES = (*range(0x20, 0x28), *range(0x38, 0x40))
PCA9685_ADDRESSES = range(FIRST_PCA9685, 0x70)  # every one of them also answers at 0x70

_BOARD_PIN = re.compile(r"(?:gp|gpio|io)? ?(\d{1,3})")
_EXPANDER_PIN = re.compile(r"0x([0-9a-f]{1,4}) ?: ?p?(\d{1,3})")
_PIN_FORMS = 'write "GP6" for a pin of the board, or "0x20:3" for a bit of an expander'
_EXPANDER_BITS = 8
_PCA9685_CHANNELS = 16
_RP2_PWM_OUTPUTS = 16  # so GP6 and GP22 carry the same pulses


@dataclass(frozen=True)
class _Use:
    pin: Pin
    job: Job
    value: Value  # not `given` for a signal on its default pin


class PinPlan:
    """The pins of one board. `table` has its `board`, `firmware` and `pins` keys.

    Call `read` for each pin that the file names elsewhere, and then `finish`.
    """

    def __init__(self, table: Value) -> None:
        self._table = table
        self.chip = CHIPS[table["board"].choice(list(CHIPS), "pico")]
        self.firmware = table["firmware"].choice(FIRMWARES, "micropython")
        self._uses: list[_Use] = []
        if self.chip.family == "esp32" and self.firmware == "circuitpython":
            table["firmware"].reject(
                "needs native USB for its drive and console, which the ESP32 lacks",
                'use "micropython", or an RP2 board',
            )

    def read(self, value: Value, job: Job) -> Pin:
        """A pin of the board, of an expander or of a PCA9685."""
        pin = _parse(value)
        if value.ok and pin.is_channel and job not in (Job.SERVO, Job.LIGHT):
            remedy = "use a pin of the board, or of a PCF8574 at 0x20 to 0x27"
            value.reject("is on a PCA9685, which is only for servos and lamps", remedy)
        elif value.ok and job is Job.SERVO and pin.address and not pin.is_channel:
            remedy = 'use a pin of the board, or a PCA9685 channel such as "0x40:3"'
            value.reject("is on a PCF8574, which cannot make a servo's pulses", remedy)
        self._uses.append(_Use(pin, job, value))
        return pin

    def read_if_given(self, value: Value, job: Job) -> Pin | None:
        return self.read(value, job) if value.given else None

    def finish(
        self,
        defaults: Mapping[str, Mapping[str, int]],
        jobs: Mapping[str, Job],
        unused: Collection[str] = (),
    ) -> Board:
        """Check everything. `defaults` maps kinds to pin maps, and `jobs` covers every signal.

        Signals of one bus or encoder share the part of their names before the last underscore.
        """
        overrides = self._table["pins"].table(*jobs)
        signals: dict[str, _Use] = {}
        for signal, job in jobs.items():
            value = overrides[signal]
            pin = _parse(value) if value.given else Pin(defaults[self.chip.kind][signal])
            if pin.address is not None:
                value.reject("is on an expander", 'use a pin of the board, such as "GP6"')
            if signal not in unused:
                signals[signal] = _Use(pin, job, value)
        self._uses = sorted(
            [*signals.values(), *self._uses], key=lambda use: (use.value.given, use.value.line)
        )
        self._check_each()
        if self._table["board"].ok:
            self._check_groups(signals)
            self._check_servos()
        pins = {signal: use.pin.number for signal, use in signals.items()}
        return Board(self.chip.kind, self.firmware, pins)

    def _check_each(self) -> None:
        first: dict[Pin, _Use] = {}
        for use in self._uses:
            pin, value = use.pin, use.value
            if not value.ok or (pin.address is None and not self._table["board"].ok):
                continue
            fault = None if pin.address else self.chip.fault(pin.number, use.job, self.firmware)
            other = first.setdefault(pin, use)
            if fault:
                value.error(f"uses {self._label(pin)}, which {fault}", self._remedy(use))
            elif other is not use:
                user = f"{other.value.key} in the default pin map"
                if other.value.given:
                    user = f"{other.value.label} on line {other.value.line}"
                complaint = f"uses {self._label(pin)}, which is already used by {user}"
                value.error(complaint, self._remedy(use))

    def _check_servos(self) -> None:
        first: dict[int, _Use] = {}
        for use in self._uses if self.chip.family == "rp2" else ():
            if use.job is Job.SERVO and use.pin.address is None and use.value.ok:
                other = first.setdefault(use.pin.number % _RP2_PWM_OUTPUTS, use)
                if other is not use:
                    use.value.error(
                        f"uses {self._label(use.pin)}, which shares its PWM output with "
                        f"{self._label(other.pin)}, used by {other.value.label}",
                        self._remedy(use),
                    )

    def _check_groups(self, signals: dict[str, _Use]) -> None:
        groups: dict[tuple[str, str], list[_Use]] = {}
        for signal, use in signals.items():
            kind, underscore, _ = use.job.name.partition("_")
            if underscore:
                groups.setdefault((signal.rpartition("_")[0], kind), []).append(use)
        owners: dict[str, str] = {}
        for (group, kind), uses in groups.items():
            if self.chip.family != "rp2" or not all(use.value.ok for use in uses):
                continue
            blamed = max(uses, key=lambda use: use.value.given).value
            if kind == "ENCODER":
                numbers = [use.pin.number for use in uses]
                if self.firmware == "circuitpython" and max(numbers) - min(numbers) != 1:
                    blamed.error(
                        "is not next to the encoder's other pin, as CircuitPython's rotaryio needs",
                        "use two GP numbers in a row",
                    )
                continue
            buses = [self.chip.controller(use.pin.number, use.job) or "" for use in uses]
            if len(set(buses)) > 1:
                places = [
                    f"{use.value.key} ({self._label(use.pin)}) is on {bus}"
                    for use, bus in zip(uses, buses, strict=True)
                ]
                blamed.error(f"splits a bus: {listed(places, 'and')}", "put them all on one")
            elif (owner := owners.setdefault(buses[0], group)) != group:
                blamed.error(
                    f"is on {buses[0]}, which the {owner} pins use", f"use the other {kind}'s pins"
                )

    def _remedy(self, use: _Use) -> str:
        taken = {other.pin for other in self._uses}
        if use.pin.address is not None:
            free = [Pin(bit, use.pin.address) for bit in range(_width(use.pin))]
        else:
            free = [
                Pin(gpio)
                for gpio in sorted(self.chip.gpios)
                if not self.chip.fault(gpio, use.job, self.firmware)
            ]
        labels = [self._label(pin) for pin in free if pin not in taken][:6]
        return f"use {listed(labels)}" if labels else "free a pin, or add an expander"

    def _label(self, pin: Pin) -> str:
        if pin.address is None:
            return self.chip.label(pin.number)
        return f"0x{pin.address:02X}:{pin.number}"


def _width(pin: Pin) -> int:
    return _PCA9685_CHANNELS if pin.is_channel else _EXPANDER_BITS


def _parse(value: Value) -> Pin:
    text = fold(value.text())
    if on_board := _BOARD_PIN.fullmatch(text):
        return Pin(int(on_board[1]))
    if on_expander := _EXPANDER_PIN.fullmatch(text):
        pin = Pin(int(on_expander[2]), int(on_expander[1], 16))
        if pin.address not in (*EXPANDER_ADDRESSES, *PCA9685_ADDRESSES):
            remedy = (
                "use 0x20 to 0x27 for a PCF8574, 0x38 to 0x3F for a PCF8574A, "
                "or 0x40 to 0x6F for a PCA9685"
            )
            value.reject("is not at an expander's address", remedy)
        elif pin.number >= _width(pin):
            chip, line = ("PCA9685", "channel") if pin.is_channel else ("expander", "bit")
            remedy = f"use a {line} from 0 to {_width(pin) - 1}"
            value.reject(f"is past the {chip}'s last {line}", remedy)
        return pin
    if value.ok:
        value.reject("is not a pin", _PIN_FORMS)
    return Pin(0)
