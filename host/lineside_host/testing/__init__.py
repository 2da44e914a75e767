"""A pytest plugin: the simulator's boards and chips, as fixtures.

`folder.py` reads a user's firmware for `make_board`. `plain.py` serves the test modules that say
`import machine` themselves, each with a board that its fixtures then share.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from lineside_host.errors import Failure
from lineside_host.testing.folder import read_folder
from lineside_host.testing.plain import PlainImports

# Pytest loads this plugin in every project on the same Python, so the mocks wait for a fixture.
if TYPE_CHECKING:
    from lineside_host.mocks import Air, HostedBoard, Scheduler

_PLAIN = pytest.StashKey[PlainImports]()


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> Iterator[None]:
    if not isinstance(collector, pytest.Module):
        yield
        return
    imports = PlainImports(collector.path)
    with imports.active():
        yield
    if imports.board is not None:
        collector.stash[_PLAIN] = imports


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Iterator[None]:
    imports = _plain_imports(item)
    with nullcontext() if imports is None else imports.active():
        yield


def _plain_imports(item: pytest.Item) -> PlainImports | None:
    module = item.getparent(pytest.Module)
    return None if module is None else module.stash.get(_PLAIN, None)


def _plain_board(request: pytest.FixtureRequest) -> "HostedBoard | None":
    imports = _plain_imports(request.node)
    return imports and imports.board


@pytest.fixture
def scheduler(request: pytest.FixtureRequest) -> "Scheduler":
    """Virtual time, which passes only in `scheduler.run(seconds)`."""
    from lineside_host.mocks import Scheduler

    board = _plain_board(request)
    return Scheduler() if board is None else board.scheduler


@pytest.fixture
def air(scheduler: "Scheduler") -> "Air":
    """The air that mocked radios share. It loses nothing until its hooks are set."""
    from lineside_host.mocks import Air

    return Air(scheduler)


@pytest.fixture
def make_board(scheduler: "Scheduler") -> Iterator[Callable[..., "HostedBoard"]]:
    """Makes booted boards: `make_board(main=None, folder=None, seed=1, runtime=..., **CONFIG)`.

    `folder` holds the board's own files, and `main` is the source of a program to run in place
    of its main.py. With no program and no ROLE, the board idles. With `powered=False` it waits
    for `power_on()`, so that devices can be wired to it first.
    """
    from lineside_host.mocks import HostedBoard

    with ExitStack() as boards:
        made: list[HostedBoard] = []

        def make(
            main: str | None = None,
            *,
            folder: str | Path | None = None,
            seed: int = 1,
            runtime: str = "cpython",
            powered: bool = True,
            **config: Any,
        ) -> HostedBoard:
            source = _config_source({"NAME": f"board{len(made) + 1}"} | config)
            sources, files = ({}, {}) if folder is None else read_folder(Path(folder))
            if main is not None:
                sources["main"] = main
            board = HostedBoard(scheduler, source, seed=seed, runtime=runtime, sources=sources)
            made.append(boards.enter_context(board))
            board.flash.files.update(files)
            if powered:
                board.power_on()
            while powered and not board.boots:
                scheduler.run(0.001)
            return board

        yield make
        for board in made:
            _show_crashes(board)


def _show_crashes(board: "HostedBoard") -> None:
    for crash in board.crashes:
        print(f"{board.name} crashed:\n{crash}")  # Pytest shows it if the test failed.


def _config_source(given: dict[str, Any]) -> str:
    from lineside_host.layout.hardware.chips import CHIPS

    config = {"BOARD": "pico", "FIRMWARE": "micropython"} | given
    for name in config:
        if not name.isupper():
            raise TypeError(f"make_board has no option {name!r}; write CONFIG names in capitals")
    for name, choices in (("BOARD", CHIPS), ("FIRMWARE", ("micropython", "circuitpython"))):
        if config[name] not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}, not {config[name]!r}")
    return "".join(f"{name} = {value!r}\n" for name, value in config.items())


@pytest.fixture
def board(
    request: pytest.FixtureRequest, make_board: Callable[..., "HostedBoard"]
) -> Iterator["HostedBoard"]:
    """An idle Pico with MicroPython: a new one, or the one that the test module's imports use."""
    shared = _plain_board(request)
    yield shared or make_board()
    if shared is not None:
        _show_crashes(shared)
        shared.crashes.clear()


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
