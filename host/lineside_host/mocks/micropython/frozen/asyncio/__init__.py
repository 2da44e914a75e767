"""MicroPython's `asyncio`, on the board's clock. It runs as firmware does, on either runtime."""

from .streams import Stream, open_connection, start_server
from .tasks import (
    CancelledError,
    Loop,
    Task,
    create_task,
    current_task,
    get_event_loop,
    new_event_loop,
    run,
    sleep,
    sleep_ms,
)
from .waits import Event, Lock, ThreadSafeFlag, TimeoutError, gather, wait_for, wait_for_ms

StreamReader = StreamWriter = Stream

__all__ = [
    "CancelledError",
    "Event",
    "Lock",
    "Loop",
    "StreamReader",
    "StreamWriter",
    "Task",
    "ThreadSafeFlag",
    "TimeoutError",
    "create_task",
    "current_task",
    "gather",
    "get_event_loop",
    "new_event_loop",
    "open_connection",
    "run",
    "sleep",
    "sleep_ms",
    "start_server",
    "wait_for",
    "wait_for_ms",
]
