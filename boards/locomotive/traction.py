"""Carries out an order to run to a target: encoder counts in, duty out, no I/O and no clock."""

from boards.locomotive.guard import Guard
from boards.locomotive.observer import ONE, Observer
from boards.locomotive.odometer import Odometer
from boards.locomotive.profile import Profile
from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link.frames import FAULT_NONE, ODOMETER_MASK

if TYPE_CHECKING:
    from lineside.link.order import Order

_NEAR = const(16)  # 2 mm: a standing train does not start for less
_SETTLE_MS = const(40)
_BLIND_SETTLE_MS = const(800)  # after a fault the encoder may be dead, so wait out any stop
_LONGEST_STEP_MS = const(250)


class Traction:
    def __init__(
        self, top_speed_mm_s: int, acceleration_mm_s2: int, count_um: int, count: int
    ) -> None:
        self.resting = True
        self.fault = FAULT_NONE
        self._top_speed_mm_s = top_speed_mm_s
        count_length = count_um * (ONE >> 3) // top_speed_mm_s << 3
        self.observer = Observer(count_length, acceleration_mm_s2 * ONE // top_speed_mm_s)
        self._guard = Guard(self.observer, count_length, top_speed_mm_s)
        self._odometer = Odometer(count_um, count)
        self._profile = Profile(acceleration_mm_s2, top_speed_mm_s)
        self.odometer = 0
        self._backward = False
        self._target = 0
        self._duty = 0  # along the way of travel
        self._still_ms = 0

    def speed_mm_s(self) -> int:
        """Zero only at rest."""
        if self.resting:
            return 0
        return max(1, self.observer.speed * self._top_speed_mm_s + ONE // 2 >> 15)

    def arrived(self, order: "Order") -> bool:
        """At rest, with no more of the order to run."""
        return self.resting and (
            not order.speed_mm_s or self._left(order.target, order.backward) < _NEAR
        )

    def clear_fault(self) -> None:
        if self.fault and self.resting:
            self.fault = FAULT_NONE
            self.observer.forget()  # it has been learning from a lie
            self._guard.forget()

    def step(self, order: "Order", count: int, elapsed_ms: int) -> int:
        """Take the encoder's counter, and return the duty: signed, in 1/32768 of full."""
        counts = self._odometer.follow(count)
        if self.resting and not counts and (not order.speed_mm_s or self._must_stand(order)):
            return 0
        self._observe(-counts if self._backward else counts, min(elapsed_ms, _LONGEST_STEP_MS))
        if self.resting:
            if self._must_stand(order):
                return 0
            self._start(order.backward)
        duty = self._duty = 0 if self.fault else self._control(order)
        if duty or counts or (self.observer.speed and not self.fault):
            self._still_ms = 0
        else:
            self._still_ms += elapsed_ms
            self.resting = self._still_ms > (_BLIND_SETTLE_MS if self.fault else _SETTLE_MS)
        return -duty if self._backward else duty

    def _must_stand(self, order: "Order") -> bool:
        return self.fault != FAULT_NONE or order.emergency or self.arrived(order)

    def _left(self, target: int, backward: bool) -> int:
        left = ticks.wrapped_diff(target, self.odometer, ODOMETER_MASK)
        return -left if backward else left

    def _observe(self, counts: int, elapsed_ms: int) -> None:
        observer = self.observer
        if not (self.resting or self.fault):
            observer.update(self._duty, counts, elapsed_ms)
            self.fault = self._guard.check(self._duty, counts, elapsed_ms)
        elif counts:
            observer.shift(counts)
        inside_um = (observer.place >> 6) * self._top_speed_mm_s >> 9
        self.odometer = self._odometer.reading(inside_um, self._backward)

    def _start(self, backward: bool) -> None:
        self.observer.start(backward != self._backward)
        self._guard.start()
        self._backward = backward
        self.resting = False

    def _control(self, order: "Order") -> int:
        observer = self.observer
        left = self._left(order.target, self._backward)
        if order.backward == self._backward and (order.speed_mm_s or left > 0):
            self._target = order.target
            limit_mm_s = 0 if order.emergency else min(order.speed_mm_s, self._top_speed_mm_s)
        else:
            # Told to turn back, or only to stand: brake, and keep short of the last target.
            left = self._left(self._target, self._backward)
            limit_mm_s = 0
        if not observer.speed and (left < _NEAR or not limit_mm_s):
            return 0
        top = self._top_speed_mm_s
        speed = observer.speed * top + 2048 >> 12
        limit = observer.safe_speed(limit_mm_s * ONE // top) * top + 2048 >> 12
        wanted = self._profile.acceleration(speed, limit, left)
        duty = observer.duty_for((wanted << 11) // top)
        if order.emergency or left <= speed >> 8:
            duty = min(duty, 0)
        # Reverse drive adds to the braking, but fades to less than could move a standing train.
        return max(-(observer.dead_band >> 1) - observer.speed, -ONE, min(duty, ONE))
