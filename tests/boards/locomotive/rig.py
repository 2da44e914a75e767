import math
import random
from typing import NamedTuple

from boards.locomotive.traction import Traction
from lineside.link.order import ODOMETER_MASK, Order
from lineside_host.sim.built import rough
from lineside_host.sim.world.drivetrain import HEAVY_DRAG, SLIP, Character, Drivetrain

EXAMPLE = (250, 80, 2.985)  # top speed, acceleration, mm a count


class Move(NamedTuple):
    error_mm: float
    late_s: float
    overspeed: float


class Rig:
    """Traction on the simulator's motor, with the uneven steps that it gets on a board."""

    def __init__(self, seed, kind=EXAMPLE, traction=Traction, drag=True):
        self.top, self.rate, self.count_mm = kind
        self.rng = rng = random.Random(seed)
        self.train = Drivetrain(Character.draw(rng, self.top), self.count_mm, rng.random())
        self._make_traction = traction
        self.boot()
        self.now_ms = 0.0
        self.encoder = lambda: self.train.count
        self.fastest = 0.0
        self._drag_changes_mm = rng.uniform(0, 900) if drag else math.inf

    def boot(self, dead_band=0):
        count_um, self._boot_count = round(self.count_mm * 1000), self.train.count
        self.traction = self._make_traction(
            self.top, self.rate, count_um, self._boot_count & 0xFFFF, dead_band
        )
        self.order = Order()

    @property
    def position_mm(self):
        return (self.train.wheel_counts - self._boot_count - 0.5) * self.count_mm

    @property
    def speed_mm_s(self):
        return abs(self.train.velocity_mm_s) * (1 - self.train.character.slip)

    def step(self):
        rng = self.rng
        step_ms = rng.choice((11, 11, 22)) + rng.uniform(-1, 1) + 30 * (rng.random() < 0.002)
        self.now_ms += step_ms
        self.train.advance(step_ms / 1000)
        if self.train.distance_mm > self._drag_changes_mm:
            self._drag_changes_mm += rng.uniform(300, 900)
            self.train.drag = rng.choice((1, HEAVY_DRAG))
        self.traction.step(self.order, self.encoder() & 0xFFFF, int(self.now_ms))
        duty = self.traction.duty
        self.train.set_inputs(1, duty >= 0, duty <= 0, abs(duty) / 32768)
        self.fastest = max(self.fastest, self.speed_mm_s)

    def run(self, seconds):
        end_ms = self.now_ms + 1000 * seconds
        while self.now_ms < end_ms:
            self.step()

    def aim(self, target_mm, speed_mm_s=None):
        self.order.target = round(8 * target_mm) & ODOMETER_MASK
        self.order.backward = target_mm < self.position_mm
        self.order.speed_mm_s = speed_mm_s or self.top

    def finish(self):
        end_ms = self.now_ms + 60_000
        self.step()
        while not (self.traction.resting and self.traction._must_stand(self.order)):
            self.step()
            assert self.now_ms < end_ms
        assert self.speed_mm_s < 1

    def move(self, distance_mm, speed_mm_s=None):
        speed_mm_s = speed_mm_s or self.top
        target_mm, began_ms, self.fastest = self.position_mm + distance_mm, self.now_ms, 0
        self.aim(target_mm, speed_mm_s)
        self.finish()
        assert not self.traction.fault
        peak = min(speed_mm_s, math.sqrt(abs(distance_mm) * self.rate))
        ideal_s = abs(distance_mm) / peak + peak / self.rate
        return Move(
            (self.position_mm - target_mm) * math.copysign(1, distance_mm),
            (self.now_ms - began_ms) / 1000 - ideal_s,
            self.fastest / speed_mm_s - 1,
        )

    def far_mm(self, speed_mm_s):
        return speed_mm_s**2 / self.rate + speed_mm_s * self.rng.uniform(1, 2) + 4 * self.count_mm


class RoughRig(Rig):
    """Any motor of a rough railway, often one at the end of its range, on a hilly line."""

    def __init__(self, seed, kind=EXAMPLE, traction=Traction):
        super().__init__(seed, kind, traction)
        rng = self.rng
        character = Character(
            full_speed_mm_s=self.top * self._draw(*rough.FULL_SPEED),
            dead_band=self._draw(*rough.DEAD_BAND),
            inertia_s=self.train.character.inertia_s,
            slip=rng.uniform(*SLIP),
            backlash_mm=rough.BACKLASH_MM,
            warm_gain=rough.WARM_GAIN,
        )
        self.train = Drivetrain(character, self.count_mm, rng.random())
        self.train._driven_s = rng.choice((0, 600))
        self._length_mm = rng.uniform(150, 500)
        self._section_mm, self._next_section_mm = 0, rng.uniform(0, 1500)
        self._behind = self._ahead = self._draw_gradient()

    def _draw(self, low, high):
        return self.rng.choice((low, high, *(self.rng.uniform(low, high) for _ in range(6))))

    def _draw_gradient(self):
        return self._draw(-rough.STEEPEST_PERCENT, rough.STEEPEST_PERCENT)

    def step(self):
        run_mm = self.train.distance_mm
        if run_mm > self._next_section_mm:
            self._section_mm, self._next_section_mm = run_mm, run_mm + self.rng.uniform(500, 2000)
            self._behind, self._ahead = self._ahead, self._draw_gradient()
        entered = min(1, (run_mm - self._section_mm) / self._length_mm)
        self.train.gradient = self._behind + (self._ahead - self._behind) * entered
        super().step()

    def brown_out(self, remembers):
        self.train.set_inputs(0, 0, 0, 0)
        self.train.advance(self.rng.uniform(0.3, 1))
        self.boot(self.traction.proven_dead_band() if remembers else 0)


def p95(values):
    ordered = sorted(values)
    return ordered[int(0.95 * (len(ordered) - 1))]
