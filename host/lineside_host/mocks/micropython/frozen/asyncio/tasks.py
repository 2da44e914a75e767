"""Tasks, and the loop that runs them.

A task that is not running is either in the loop's `due` list, which is in order of time, or parked
in the lists of whatever will wake it. Waking a task takes it out of every list that it is in.
"""

import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_time: "Any" = time
_sys: "Any" = sys

_LOOK_US = 500  # between looks at what only an interrupt or a stream can change


class CancelledError(BaseException):
    pass


class _Pause:
    def __iter__(self) -> "Any":
        yield

    __await__ = __iter__


class Task:
    def __init__(self, coro: "Any") -> None:
        self.coro = coro
        self.waiters: list[Task] = []
        self.lists: list[list[Task]] = []  # those that it is in
        self.due_ms = 0
        self.ready: Any = None  # while it is watching, the test that will wake it
        self.awaited: Task | None = None
        self.to_throw: BaseException | None = None
        self.result: Any = None
        self.error: BaseException | None = None
        self.finished = self.retrieved = False

    def done(self) -> bool:
        return self.finished

    def cancel(self) -> bool:
        """As in MicroPython, a task that awaits another passes the cancellation on to it."""
        if self.finished:
            return False
        if self is Loop.current:
            raise RuntimeError("can't cancel self")
        if self.awaited is None or not self.awaited.cancel():
            self.to_throw = CancelledError()
            if self not in Loop.due or self.due_ms > Loop.now_ms():  # or it keeps its turn
                self.wake()
        return True

    def wake(self, delay_ms: int = 0) -> None:
        self._leave_lists()
        self.due_ms = Loop.now_ms() + max(0, delay_ms)
        Loop.due.insert(sum(task.due_ms <= self.due_ms for task in Loop.due), self)
        self.lists.append(Loop.due)

    def outcome(self) -> "Any":
        self.retrieved = True
        if self.error is not None:
            raise self.error
        return self.result

    def __iter__(self) -> "Any":
        if not self.finished:
            waiter = current_task()
            waiter.awaited = self
            try:
                yield from park(self.waiters)
            finally:
                waiter.awaited = None
        return self.outcome()

    __await__ = __iter__

    def step(self) -> None:
        self._leave_lists()
        error, self.to_throw = self.to_throw, None
        if self.finished:  # It failed, and has had a turn in which to be awaited.
            if not self.retrieved:
                message = "Task exception wasn't retrieved"
                context = {"message": message, "exception": self.error, "future": self}
                Loop.call_exception_handler(context)
            return
        Loop.current = self
        try:
            self.coro.send(None) if error is None else self.coro.throw(error)
            return
        except StopIteration as end:
            self.result = end.value
        except (CancelledError, Exception) as failure:
            self.error = failure
        finally:
            Loop.current = None
        self.finished = True
        if isinstance(self.error, Exception) and not self.waiters:
            self.wake()
        wake_all(self.waiters)

    def _leave_lists(self) -> None:
        while self.lists:
            self.lists.pop().remove(self)


def park(*lists: "list[Task]") -> _Pause:
    """Await this, to stop until woken from one of the lists."""
    task = current_task()
    for each in lists:
        each.append(task)
        task.lists.append(each)
    return _Pause()


def wake_all(tasks: "list[Task]") -> None:
    while tasks:
        tasks[0].wake()


def watch(ready: "Any") -> _Pause:
    """Await this, to stop until `ready()` is true."""
    current_task().ready = ready
    return park(Loop.watching)


def alarm(delay_ms: int) -> None:
    if not isinstance(delay_ms, int):
        raise TypeError("can't convert float to int")
    current_task().wake(delay_ms)


async def sleep_ms(delay_ms: int) -> None:
    alarm(delay_ms)
    await park()


def sleep(delay_s: float) -> "Any":
    return sleep_ms(int(delay_s * 1000))


def create_task(coro: "Any") -> Task:
    if not hasattr(coro, "send"):
        raise TypeError("coroutine expected")
    task = Task(coro)
    task.wake()
    return task


def as_task(awaitable: "Any") -> Task:
    return awaitable if isinstance(awaitable, Task) else create_task(awaitable)


def current_task() -> Task:
    if Loop.current is None:
        raise RuntimeError("no running event loop")
    return Loop.current


class Loop:
    """There is one loop, which is this class itself."""

    due: "list[Task]" = []
    watching: "list[Task]" = []
    current: "Task | None" = None
    _stopping = False
    _handler: "Any" = None
    _ticks = _time.ticks_ms()
    _now_ms = 0

    create_task = staticmethod(create_task)

    @classmethod
    def now_ms(cls) -> int:
        ticks, cls._ticks = cls._ticks, _time.ticks_ms()
        cls._now_ms += _time.ticks_diff(cls._ticks, ticks)
        return cls._now_ms

    @classmethod
    def run_until_complete(cls, awaitable: "Any") -> "Any":
        main = as_task(awaitable)
        main.retrieved = True
        cls._run(main)
        return main.outcome()

    @classmethod
    def run_forever(cls) -> None:
        cls._run(Task(None))

    @classmethod
    def stop(cls) -> None:
        cls._stopping = True

    @classmethod
    def close(cls) -> None:
        """As on a board, this does nothing."""

    @classmethod
    def set_exception_handler(cls, handler: "Any") -> None:
        cls._handler = (handler,)  # in a tuple, or it would become a method

    @classmethod
    def get_exception_handler(cls) -> "Any":
        return cls._handler and cls._handler[0]

    @staticmethod
    def default_exception_handler(_loop: "Any", context: "dict[str, Any]") -> None:
        print(context["message"])
        _sys.print_exception(context["exception"])

    @classmethod
    def call_exception_handler(cls, context: "dict[str, Any]") -> None:
        (cls.get_exception_handler() or cls.default_exception_handler)(cls, context)

    @classmethod
    def _run(cls, main: Task) -> None:
        cls._stopping = False
        while not (main.finished or cls._stopping):
            for task in [task for task in cls.watching if task.ready()]:
                task.wake()
            wait_ms = cls.due[0].due_ms - cls.now_ms() if cls.due else 1
            if wait_ms <= 0:
                cls.due[0].step()
            elif cls.watching:
                _time.sleep_us(_LOOK_US)
            else:
                _time.sleep_ms(wait_ms)


def run(coro: "Any") -> "Any":
    return Loop.run_until_complete(create_task(coro))


def get_event_loop() -> "type[Loop]":
    return Loop


def new_event_loop() -> "type[Loop]":
    """Forgets every task."""
    Loop.due, Loop.watching = [], []
    return Loop
