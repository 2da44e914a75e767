"""One locomotive's TB6612FNG, motor, train and quadrature encoder, as physics.

The motor is first order with dry friction, and is solved exactly, so steps of any length give the
same motion. Positive is the motor's forward direction: IN1 high and IN2 low.
"""

import math
from dataclasses import dataclass
from random import Random

HEAVY_DRAG = 1.1
SLIP = (-0.04, 0.08)  # encoders read from 4 % long to 8 % short
SLIP_VARIATION = 0.005
WARMING_S = 180  # the time constant, counted while the motor is driven
DRAG_PER_PERCENT = 0.5 / 3  # 3 % adds half the drag uphill, and takes half away downhill
_LEAST_DRAG_LEFT = 0.25  # the gears still hold a train back on the steepest descent
_COASTING_DRAG = 0.3  # the share of the drag left when the motor's terminals are open
_QUADRATURE = ((0, 0), (1, 0), (1, 1), (0, 1))  # (A, B): A leads when the train runs forward


@dataclass(frozen=True)
class Character:
    """How one locomotive differs from the next. The firmware knows none of it."""

    full_speed_mm_s: float  # at full duty
    dead_band: float  # the duty below which it stands
    inertia_s: float
    slip: float  # the share of the distance that the encoder misses; negative if it reads long
    backlash_mm: float = 0.0  # how far the motor and encoder turn back before the wheels follow
    warm_gain: float = 0.0  # the share by which it is faster when warm

    @classmethod
    def draw(cls, random: Random, top_speed_mm_s: float) -> "Character":
        return cls(
            full_speed_mm_s=top_speed_mm_s * random.uniform(1.2, 2.0),
            dead_band=random.uniform(0.10, 0.20),
            inertia_s=random.uniform(0.100, 0.300),
            slip=random.uniform(*SLIP),
        )


class Drivetrain:
    """Call `set_inputs` when a pin changes and `advance` as time passes, then read the fields.

    `drag` (1 or HEAVY_DRAG) and `extra_slip` (within SLIP_VARIATION of 0) belong to the stretch of
    track under the train, and so does `gradient`, in per cent and positive if forward is uphill.
    A `stalled` train cannot move.
    """

    def __init__(self, character: Character, count_mm: float, phase: float = 0.5) -> None:
        self.character = character
        self.count_mm = count_mm
        self.drag = 1.0
        self.extra_slip = 0.0
        self.gradient = 0.0
        self.stalled = False
        self.velocity_mm_s = 0.0  # true, signed, and exactly 0 at rest
        self.travel_mm = 0.0  # true and signed
        self.distance_mm = 0.0  # true, both ways added up
        self.wheel_counts = phase  # the encoder's axle, in counts and fractions of one
        self.effort: float | None = None  # signed duty; 0 brakes and None coasts
        self._cold_gain_mm_s = character.full_speed_mm_s / (1 - character.dead_band)
        self._driven_s = 0.0
        self._slack_mm = character.backlash_mm * (phase % 1)  # to take up before it moves forward

    def set_inputs(self, standby: int, in1: int, in2: int, duty: float) -> None:
        """Apply the driver's truth table. `standby` is the STBY level and `duty` is 0 to 1."""
        if not standby or not (in1 or in2):
            self.effort = None
        elif in1 and in2:
            self.effort = 0.0
        else:
            self.effort = duty if in1 else -duty  # the off part of the PWM cycle brakes

    @property
    def idle(self) -> bool:
        """True if it stands, and will until something changes."""
        if self.velocity_mm_s:
            return False
        return self.stalled or abs(self.effort or 0.0) <= self.character.dead_band

    @property
    def count(self) -> int:
        """Encoder edges passed, signed, four to a cycle."""
        return math.floor(self.wheel_counts)

    def advance(self, seconds: float) -> None:
        if self.stalled or not (self.velocity_mm_s or self.effort):
            self.velocity_mm_s = 0.0
            return
        character, effort, gain_mm_s = self.character, self.effort, self._cold_gain_mm_s
        if character.warm_gain:
            self._driven_s += seconds if effort else 0.0
            gain_mm_s *= 1 + character.warm_gain * (1 - math.exp(-self._driven_s / WARMING_S))
        friction_mm_s = gain_mm_s * character.dead_band
        if effort is None:
            push, level_drag = 0.0, self.drag * _COASTING_DRAG
        else:
            push, level_drag = effort * gain_mm_s, self.drag
        while seconds > 0.0:
            before = self.velocity_mm_s
            if not before and abs(push) <= friction_mm_s:
                return
            way = 1.0 if (before or push) > 0.0 else -1.0
            drag = level_drag
            if self.gradient:
                drag *= max(1 + way * self.gradient * DRAG_PER_PERCENT, _LEAST_DRAG_LEFT)
            lag_s = character.inertia_s / drag
            settled = (push - way * friction_mm_s) / drag
            span_s = seconds
            after = settled + (before - settled) * math.exp(-span_s / lag_s)
            if before * after < 0.0:  # friction changes sides at rest, so solve in two parts
                span_s, after = lag_s * math.log(1 - before / settled), 0.0
            moved_mm = settled * span_s + (before - after) * lag_s
            self.velocity_mm_s = after
            self.wheel_counts += moved_mm * (1.0 - character.slip - self.extra_slip) / self.count_mm
            if character.backlash_mm:
                moved_mm = self._take_up_slack(moved_mm)
            self.travel_mm += moved_mm
            self.distance_mm += abs(moved_mm)
            seconds -= span_s

    def mm_to_edge(self) -> float:
        """The true distance to the encoder's next edge, the way that the train is moving."""
        part = self.wheel_counts % 1.0
        counts = 1.0 - part if self.velocity_mm_s > 0.0 else part
        return counts * self.count_mm / (1.0 - self.character.slip - self.extra_slip)

    def _take_up_slack(self, turned_mm: float) -> float:
        """How far the train moves when the motor's side of the gears turns this far."""
        slack_mm = self._slack_mm - turned_mm
        self._slack_mm = min(max(slack_mm, 0.0), self.character.backlash_mm)
        return self._slack_mm - slack_mm


def quadrature(count: int) -> tuple[int, int]:
    """The levels of the encoder's A and B outputs at a count."""
    return _QUADRATURE[count & 3]
