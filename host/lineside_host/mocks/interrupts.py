"""When a board's interrupt handlers and scheduled callbacks run.

A hard handler runs at once, and takes no time. A soft one joins MicroPython's short queue, which
is emptied at once unless a callback is already running. A soft callback may sleep, so outside the
program's own greenlet the queue is emptied in a greenlet of its own.

While interrupts are held off, each source remembers only that it has fired. So of several edges
on one pin during a flash erase, the handler hears of one.
"""

import traceback
from collections import deque
from collections.abc import Callable
from typing import Any

from greenlet import getcurrent, greenlet

from lineside_host.mocks.clock import Event, Scheduler

_QUEUE_DEPTH = 8  # MICROPY_SCHEDULER_DEPTH on both ports
_PROGRAMS_TURN_US = 50  # before the callbacks that were queued while others ran


class Halted(BaseException):
    """Unwinds a program whose board has been reset or has lost power."""


class Irq:
    """One source of interrupts. `flags` and `trigger` are what firmware sees of it."""

    def __init__(
        self, interrupts: "Interrupts", source: object, flag_of: tuple[int, ...] = (1,)
    ) -> None:
        self.handler: Callable[[Any], object] | None = None
        self.hard = False
        self.mask = 0
        self._interrupts = interrupts
        self._source = source
        self._flag_of = flag_of
        self._flags = 0

    def flags(self) -> int:
        return self._flags

    def trigger(self, mask: int | None = None, /) -> int:
        previous = self.mask
        if mask is not None:
            self.mask = mask
        return previous

    def fire(self, cause: int = 0) -> None:
        """`cause` is a pin's new level, or whatever else the source's `flag_of` lists."""
        interrupts, handler = self._interrupts, self.handler
        flags = self._flag_of[cause] & self.mask
        if not flags or handler is None:
            return
        if interrupts.held:
            interrupts.pending[self] = cause
            return
        self._flags = flags
        interrupts.served += 1
        if self.hard:
            try:
                handler(self._source)
            except Exception:
                self.handler = None  # MicroPython turns off a hard handler that fails.
                interrupts.report()
        elif len(interrupts.queue) < _QUEUE_DEPTH:
            interrupts.queue.append((handler, self._source))
        if interrupts.queue:
            interrupts.run_queue()


class Interrupts:
    def __init__(
        self, scheduler: Scheduler, crashes: list[str], in_program: Callable[[], bool]
    ) -> None:
        self.held = False
        self.served = 0
        self.pending: dict[Irq, int] = {}  # the last cause of each that fired while held off
        self.queue: deque[tuple[Callable[[Any], object], object]] = deque()
        self.on_hold: list[Callable[[bool], object]] = []
        self._scheduler = scheduler
        self._crashes = crashes
        self._in_program = in_program
        self._running: greenlet | None = None  # whichever is emptying the queue
        self._worker: greenlet | None = None
        self._wake: Event | None = None

    def hold(self, held: bool) -> bool:
        """Hold interrupts off or let them in, and return how they were."""
        was_held, self.held = self.held, held
        if held != was_held:
            for listener in self.on_hold:
                listener(held)
        if not held:
            pending, self.pending = self.pending, {}
            for irq, cause in pending.items():
                irq.fire(cause)
        return was_held

    def schedule(self, callback: Callable[[Any], object], argument: object, /) -> None:
        """`micropython.schedule`. From the program, the callback runs when it next waits."""
        if len(self.queue) >= _QUEUE_DEPTH:
            raise RuntimeError("schedule queue full")
        self.queue.append((callback, argument))
        if self._running is None:
            self._scheduler.after(0, self.run_queue)

    def run_queue(self) -> None:
        if self._running is None and self.queue:
            if self._in_program():
                self._work()
            else:
                self._worker = greenlet(self._work)
                self._worker.switch()

    @property
    def in_callback(self) -> bool:
        """Whether the caller is a soft callback, in a greenlet of its own."""
        return getcurrent() is self._worker

    def stall_us(self, duration_us: int) -> None:
        """Let time pass for a callback in a greenlet of its own."""
        worker = getcurrent()

        def wake() -> None:
            worker.parent = getcurrent()
            worker.switch()

        self._wake = self._scheduler.after(duration_us, wake)
        worker.parent.switch()  # pyright: ignore[reportOptionalMemberAccess]
        self._wake = None

    def reset(self) -> None:
        worker, wake = self._running, self._wake
        self._running = self._wake = None
        self.held = False
        for part in (self.pending, self.queue, self.on_hold):
            part.clear()
        if worker is not None and wake is not None:
            self._scheduler.cancel(wake)
            worker.parent = getcurrent()
            worker.throw(Halted)

    def report(self) -> None:
        self._crashes.append(traceback.format_exc())

    def _work(self) -> None:
        worker = self._running = getcurrent()
        in_program = self._in_program()
        try:
            for _ in range(len(self.queue)):
                callback, argument = self.queue.popleft()
                try:
                    callback(argument)
                except Exception:
                    self.report()
                if self._running is not worker:  # It reset the board.
                    return
            if self.queue:
                self._scheduler.after(_PROGRAMS_TURN_US, self.run_queue)
        except Halted:
            if in_program:
                raise
        finally:
            if self._running is worker:
                self._running = None
