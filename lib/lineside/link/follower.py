"""The locomotive's side of its conversation with the supervisor, with no I/O and no clock.

A locomotive is flashed with nothing of its railway. Each CALL tells it its figures, and it greets
in place of reporting until its owner has put them to use and called `confirm`.

A supervisor draws a new caller number at each boot. A new number is therefore no surprise, but the
return of a former one means that two supervisors are alive, and the locomotive obeys neither.
"""

from lineside import ticks
from lineside.compat import TYPE_CHECKING, const
from lineside.link import frames
from lineside.link.order import LEASE_MS, Order

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Report(Protocol):
        """The train, as a report describes it."""

        odometer: int
        odometer_ms: int  # when that was read
        fault: int

        def speed_mm_s(self) -> int:
            """Zero only at rest, and at most `frames.MAX_SPEED_MM_S`."""
            ...

        def arrived(self, order: Order) -> bool: ...


_LEAK_MS = const(1000)  # the clock offset creeps up 1 ms in this long, to follow a 0.1 % drift
_LATELY_MS = const(25_000)  # longer than a supervisor takes to reboot
_FORMER_CALLERS = const(3)
_CONTEST_MS = const(5000)  # a contest is over once the callers have not alternated for this long


class Follower(Order):
    """Holds the latest authority for as long as its lease lasts, and writes the answers."""

    def __init__(self, network: int, random16: "Callable[[], int]") -> None:
        super().__init__()
        self.session = 0  # 0 until the supervisor has called
        self.mismatch: str | None = None
        self.live = False  # an authority is held, and its lease has not run out

        # What the last CALL said, or 0.
        self.fingerprint = 0
        self.top_speed_mm_s = 0
        self.acceleration_mm_s2 = 0
        self.count_um = 0
        self.unconfirmed = False  # those three figures are not yet in use

        self._index = 0
        self._boot_id = 0
        self._last_boot_id = 0  # as the supervisor knows it
        self._caller = 0
        self._former_callers = [0] * _FORMER_CALLERS  # the latest first
        self._contested_ms: int | None = None  # when a former caller last came back
        self._network = network
        self._random16 = random16
        self._received = 0
        self._sent = 0
        self._just_called = False
        self._driven = False  # an authority has come lately
        self._authority_ms = 0  # when the last one did
        self._offset_ms = 0  # our clock less the supervisor's, in 16 bits
        self._leaked_ms = 0

    def read(self, frame: bytearray, length: int, now_ms: int) -> bool:
        """Take in a frame. False if it was dropped."""
        kind = frames.kind_of(frame, length, self._network)
        if kind == frames.AUTHORITY:
            return self._accept_authority(frame, now_ms)
        if kind == frames.CALL:
            return self._accept_call(frame, now_ms)
        if kind == frames.HALT and self._must_halt(frame):
            self.emergency = True
            self.speed_mm_s = 0
            return True
        return False

    def confirm(self, new_odometer: bool) -> None:
        """The figures are in use. The first that ever are make a new odometer."""
        self.unconfirmed = False
        if new_odometer:
            self._boot_id = frames.other_than(self._boot_id or self._last_boot_id, self._random16())

    def expire(self, now_ms: int) -> bool:
        """Call at every step. True at the moment that the lease runs out."""
        age_ms = (now_ms - self._authority_ms) & ticks.MASK
        if age_ms < LEASE_MS:
            return False
        if age_ms > _LATELY_MS:
            self._driven = False
        was_live = self.live
        self._drop_authority()
        return was_live

    def write(self, frame: bytearray, report: "Report") -> None:
        """Fill `frame` with the next answer: a REPORT once called, and a GREETING until then."""
        self._sent = (self._sent + 1) & frames.WORD_MASK
        if self.session and not self.unconfirmed:
            frames.begin(frame, frames.REPORT, self._boot_id, self.session, self._sent)
            self._write_report(frame, report)
        else:
            frames.begin(frame, frames.GREETING, self._network, 0, self._sent)
            frame[frames.CONTESTED_AT] = 1 if self.mismatch is frames.CONTESTED else 0
        frames.seal(frame)

    def _write_report(self, frame: bytearray, report: "Report") -> None:
        motion = report.speed_mm_s() | report.fault << frames.FAULT_SHIFT
        if report.arrived(self):
            motion |= frames.ARRIVED
        if self._just_called:
            motion |= frames.JUST_CALLED
        frames.put_clock(frame, report.odometer_ms - self._offset_ms)
        frames.put_movement(frame, report.odometer, motion)
        frame[frames.LATELY_AT] = self._driven * frames.DRIVEN | self.emergency * frames.HALTED

    def _must_halt(self, frame: bytearray) -> bool:
        """A train in no session has no bit of its own, and stops for anybody."""
        if not self.session:
            return True
        ours = frames.session_of(frame) == self._caller
        return ours and frame[frames.TRAINS_AT] >> self._index & 1 != 0

    def _accept_call(self, frame: bytearray, now_ms: int) -> bool:
        if frame[0] >> 4 != frames.VERSION:
            self.mismatch = frames.OTHER_VERSION
        else:
            self.mismatch = frames.CONTESTED if self._is_contested(frame, now_ms) else None
        session = 0 if self.mismatch else frames.session_of(frame)
        sequence = frames.sequence_of(frame)
        if session and session == self.session and not frames.is_newer(sequence, self._received):
            return False
        self.session = session
        self._received = sequence
        self._just_called = True
        self._drop_authority()
        self._offset_ms = (now_ms - frames.clock_of(frame)) & frames.WORD_MASK
        self._leaked_ms = now_ms
        if session:
            self._read_figures(frame)
        return True

    def _is_contested(self, call: bytearray, now_ms: int) -> bool:
        caller = frames.get16(call, frames.CALLER_AT)
        since_ms = self._contested_ms
        if since_ms is not None and (now_ms - since_ms) & ticks.MASK > _CONTEST_MS:
            self._contested_ms = None
        if caller != self._caller:
            former = self._former_callers
            if caller in former:
                self._contested_ms = now_ms
            former.pop()
            former.insert(0, self._caller)
            self._caller = caller
        return self._contested_ms is not None

    def _read_figures(self, call: bytearray) -> None:
        self.fingerprint = frames.odometer_of(call)  # the same three bytes
        self._last_boot_id = frames.get16(call, frames.LAST_BOOT_AT)
        self._index = call[frames.FIGURES_AT]
        top = frames.get16(call, frames.FIGURES_AT + 1)
        acceleration = frames.get16(call, frames.FIGURES_AT + 3)
        count_um = frames.get16(call, frames.FIGURES_AT + 5)
        if (
            top != self.top_speed_mm_s
            or acceleration != self.acceleration_mm_s2
            or count_um != self.count_um
        ):
            self.top_speed_mm_s, self.acceleration_mm_s2, self.count_um = (
                top,
                acceleration,
                count_um,
            )
            self.unconfirmed = True

    def _accept_authority(self, frame: bytearray, now_ms: int) -> bool:
        sequence = frames.sequence_of(frame)
        if (
            not self.session
            or frames.session_of(frame) != self.session
            or frames.boot_id_of(frame) != self._boot_id
            or not frames.is_newer(sequence, self._received)
        ):
            return False
        self._received = sequence
        self._just_called = False
        self._follow_clock(frames.clock_of(frame), now_ms)
        self.live = True
        motion = frames.motion_of(frame)
        self.target = frames.odometer_of(frame)
        self.speed_mm_s = motion & frames.MAX_SPEED_MM_S
        self.backward = motion & frames.BACKWARD != 0
        self.emergency = motion & frames.EMERGENCY != 0
        self.clear_fault = motion & frames.CLEAR_FAULT != 0
        self._driven = True
        self._authority_ms = now_ms
        return True

    def _drop_authority(self) -> None:
        """The target stays, so that braking never runs past it."""
        self.live = False
        self.speed_mm_s = 0
        self.clear_fault = False

    def _follow_clock(self, sent_ms: int, now_ms: int) -> None:
        """Delay only ever adds to the offset seen, so the least one seen is the best."""
        delay_ms = ticks.wrapped_diff(now_ms - sent_ms, self._offset_ms, frames.WORD_MASK)
        leak_ms = ((now_ms - self._leaked_ms) & ticks.MASK) // _LEAK_MS
        if delay_ms <= leak_ms or leak_ms:
            self._offset_ms = (self._offset_ms + min(delay_ms, leak_ms)) & frames.WORD_MASK
            self._leaked_ms = now_ms
