"""The ways for a task to wait for others: events, locks, time-outs and `gather`."""

from .tasks import CancelledError, Task, alarm, as_task, current_task, park, wake_all, watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class TimeoutError(Exception):
    pass


class Event:
    def __init__(self) -> None:
        self.state = False
        self._waiters: list[Task] = []

    def is_set(self) -> bool:
        return self.state

    def set(self) -> None:
        self.state = True
        wake_all(self._waiters)

    def clear(self) -> None:
        self.state = False

    async def wait(self) -> bool:
        if not self.state:
            await park(self._waiters)
        return True


class ThreadSafeFlag:
    """An event that an interrupt may set, and that clears as it wakes its task."""

    def __init__(self) -> None:
        self.state = False

    def set(self) -> None:
        self.state = True

    def clear(self) -> None:
        self.state = False

    async def wait(self) -> None:
        if not self.state:
            await watch(lambda: self.state)
        self.state = False


class Lock:
    def __init__(self) -> None:
        self._held = False
        self._heir: Task | None = None  # woken to take the lock, but yet to run
        self._waiters: list[Task] = []

    def locked(self) -> bool:
        return self._held

    async def acquire(self) -> bool:
        if self._held or self._heir is not None:
            task = current_task()
            try:
                await park(self._waiters)
            except CancelledError:
                if self._heir is task:
                    self._pass_on()
                raise
        self._held, self._heir = True, None
        return True

    def release(self) -> None:
        if not self._held:
            raise RuntimeError("Lock not acquired")
        self._held = False
        self._pass_on()

    def _pass_on(self) -> None:
        self._heir = self._waiters[0] if self._waiters else None
        if self._heir is not None:
            self._heir.wake()

    __aenter__ = acquire

    async def __aexit__(self, *_: object) -> None:
        self.release()


async def wait_for_ms(awaitable: "Any", timeout_ms: "int | None") -> "Any":
    task = as_task(awaitable)
    if timeout_ms is None or task.finished:
        return await task
    alarm(timeout_ms)
    try:
        await park(task.waiters)
    except CancelledError:
        task.cancel()
        raise
    if task.cancel():
        await park(task.waiters)
        if not isinstance(task.error, Exception):
            raise TimeoutError
    return task.outcome()


def wait_for(awaitable: "Any", timeout_s: "float | None") -> "Any":
    return wait_for_ms(awaitable, None if timeout_s is None else int(timeout_s * 1000))


async def gather(*awaitables: "Any", return_exceptions: bool = False) -> "list[Any]":
    """The first failure is raised at once, and the other tasks carry on."""
    tasks = [as_task(awaitable) for awaitable in awaitables]
    while True:
        for task in tasks:
            task.retrieved = task.retrieved or task.finished
            if task.error is not None and not return_exceptions:
                task.outcome()
        running = [task for task in tasks if not task.finished]
        if not running:
            return [task.result if task.error is None else task.error for task in tasks]
        try:
            await park(*[task.waiters for task in running])
        except CancelledError:
            for task in running:
                task.cancel()
            raise
