"""A pytest plugin: the simulator's boards and chips, as fixtures."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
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
    """Makes booted boards: `make_board(main=None, folder=None, seed=1, runtime=..., **CONFIG)`.

    `folder` holds the board's own files, and `main` is the source of a program to run in place
    of its main.py. With no program and no ROLE, the board idles.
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
            **config: Any,
        ) -> HostedBoard:
            source = _config_source({"NAME": f"board{len(made) + 1}"} | config)
            sources = {} if folder is None else _read_modules(Path(folder))
            if main is not None:
                sources["main"] = main
            board = HostedBoard(scheduler, source, seed=seed, runtime=runtime, sources=sources)
            made.append(board)
            boards.enter_context(board).power_on()
            while not board.boots:
                scheduler.run(0.001)
            return board

        yield make
        for board in made:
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


def _read_modules(folder: Path) -> dict[str, str]:
    """The sources by module name. As on a board, the top folder comes before lib/."""
    if not folder.is_dir():
        raise FileNotFoundError(f"there is no folder {folder.absolute()}")
    files = [*folder.glob("lib/*.py"), *folder.glob("*.py")]
    sources = {file.stem: file.read_text("utf-8-sig") for file in files}
    if "code" in sources:  # CircuitPython's name for main.py
        sources["main"] = sources.pop("code")
    return sources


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
