"""A pytest plugin: the simulator's boards and chips, as fixtures."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import pytest

from lineside_host.errors import Failure

# Pytest loads this plugin in every project on the same Python, so the mocks wait for a fixture.
if TYPE_CHECKING:
    from lineside_host.mocks import Air, HostedBoard, Scheduler


@pytest.fixture
def scheduler() -> "Scheduler":
    """Virtual time, which passes only in `scheduler.run(seconds)`."""
    from lineside_host.mocks import Scheduler

    return Scheduler()


@pytest.fixture
def air(scheduler: "Scheduler") -> "Air":
    """The air that mocked radios share. It loses nothing until its hooks are set."""
    from lineside_host.mocks import Air

    return Air(scheduler)


@pytest.fixture
def make_board(scheduler: "Scheduler") -> Iterator[Callable[..., "HostedBoard"]]:
    """Makes booted boards: `make_board(main=None, seed=1, runtime="cpython", **CONFIG)`.

    `main` is the source of a program; with neither that nor a ROLE, the board idles.
    """
    from lineside_host.mocks import HostedBoard

    with ExitStack() as boards:
        names: list[str] = []

        def make(
            main: str | None = None, *, seed: int = 1, runtime: str = "cpython", **config: Any
        ) -> HostedBoard:
            names.append(f"board{len(names) + 1}")
            config = {"NAME": names[-1], "BOARD": "pico", "FIRMWARE": "micropython"} | config
            source = "".join(f"{name} = {value!r}\n" for name, value in config.items())
            sources = None if main is None else {"main": main}
            board = HostedBoard(scheduler, source, seed=seed, runtime=runtime, sources=sources)
            boards.enter_context(board).power_on()
            while not board.boots:
                scheduler.run(0.001)
            return board

        yield make


@pytest.fixture
def board(make_board: Callable[..., "HostedBoard"]) -> "HostedBoard":
    """An idle Pico with MicroPython."""
    return make_board()


@pytest.fixture
def machine(board: "HostedBoard") -> Any:
    """The `machine` module of `board`."""
    return board.import_module("machine")


@pytest.fixture
def large_integers() -> Iterator[dict[str, int]]:
    """Integers outside 31 bits, by "file:line", from boards that boot after this is set up."""
    from lineside_host.mocks.integers import watch_integers

    with watch_integers() as found:
        yield found


@pytest.fixture(scope="session")
def micropython() -> list[str]:
    """The command of real MicroPython. Skips without it, unless LINESIDE_NO_SKIPS is set."""
    from lineside_host.mocks.lockstep.executable import micropython_command

    try:
        return micropython_command()
    except Failure as missing:
        (pytest.fail if os.environ.get("LINESIDE_NO_SKIPS") else pytest.skip)(str(missing))
