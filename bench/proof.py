"""How long `check` takes to prove a layout."""

import time
from collections.abc import Iterator
from pathlib import Path

from bench.figure import Figure
from lineside_host.errors import Failure
from lineside_host.layout.reader import load
from lineside_host.proof.verdict import judge


def measure() -> Iterator[Figure]:
    layout = load(Path(__file__).with_name("sixteen-sections.toml"))
    began = time.perf_counter()
    verdict = judge(layout)
    took_s = time.perf_counter() - began
    if verdict.verdict != "proved":
        raise Failure(f"the layout was {verdict.verdict} after {took_s:.1f} s")
    name = f"{len(layout.trains)} trains and {len(layout.sections)} sections"
    yield Figure(name, took_s, "s", at_most=10, note=f"{verdict.states:,} states")
