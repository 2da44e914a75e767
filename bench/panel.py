"""How soon the panel shows a change, and a dead line, in headless Chromium over TCP."""

import random
import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from playwright.sync_api import Page, sync_playwright

from bench.figure import Figure
from lineside.genisys.station import Station
from lineside_host.errors import Failure
from lineside_host.genisys.lines import parse_url
from lineside_host.layout.reader import load
from lineside_host.pages.panel.access import Access
from lineside_host.pages.panel.controller import Controller
from lineside_host.pages.panel.opening import open_source
from lineside_host.pages.panel.practice import answer, serve_station
from lineside_host.pages.panel.server import serve, serve_in_background
from lineside_host.sim.bridge import Bridge
from lineside_host.sim.pacing import run_paced
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.statistics import percentile

CHANGES = 60
OUTAGES = 4

# Notes the time once the frame has been drawn in which the first track gains or loses a word.
_WATCH = """(word) => {
    const track = document.querySelector("#board .track");
    let had = track.ariaLabel.includes(word);
    const seen = (window.seen = []);
    new MutationObserver(() => {
        if (had === track.ariaLabel.includes(word)) return;
        had = !had;
        requestAnimationFrame(() => setTimeout(() => seen.push(Date.now())));
    }).observe(track, { attributeFilter: ["aria-label"] });
}"""


def measure() -> Iterator[Figure]:
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        raise Failure("Chromium is not installed")
    with sync_playwright() as driver, driver.chromium.launch(executable_path=path) as browser:
        yield from _station(browser.new_page())
        yield _supervisor(browser.new_page())


def _station(page: Page) -> Iterator[Figure]:
    yard, image, silent = open_source("junction"), bytearray(8), threading.Event()
    station, chance = Station(1, image, yard.control_bytes), random.Random(1)

    def feed(received: bytes, now_ms: int) -> bytes:
        return b"" if silent.is_set() else answer(station, received, now_ms)

    with (
        serve_station(feed) as line,
        serve(Controller(yard, parse_url(line)), Access()) as url,
        page,
    ):
        page.goto(url)
        _watch(page, "occupied")
        made = []
        for _ in range(CHANGES):
            made.append(time.time())
            image[0] ^= 1
            time.sleep(chance.uniform(0.2, 0.3))
        changes = _delays_ms(page, made)
        outages = []
        for _ in range(OUTAGES):
            _watch(page, "unknown")
            made = [time.time()]
            silent.set()
            time.sleep(3)
            outages += _delays_ms(page, made)
            silent.clear()
    yield Figure("A station's bit to the screen, p95", percentile(changes, 95), "ms", at_most=100)
    yield Figure("A silent line to unknown, worst", max(outages), "ms", at_most=2000)


def _supervisor(page: Page) -> Figure:
    """From a command on the console of a simulated supervisor, through its serial code line."""
    layout, watching = load("passing-loop"), threading.Event()

    def run(bridge: Bridge) -> list[float]:
        made, chance = [], random.Random(1)
        with Simulation(layout, press_start=False, history=False) as simulation:
            while not watching.is_set():
                run_paced(simulation, simulation.now_s + 0.1, 1, bridge)
            for change in range(CHANGES):
                made.append(time.time())
                simulation.command(f"maintenance line {'off' if change % 2 else 'on'}")
                run_paced(simulation, simulation.now_s + chance.uniform(0.3, 0.4), 1, bridge)
        return made

    with (
        closing(Bridge("tcp://127.0.0.1:0")) as bridge,
        serve_in_background(layout, bridge.url) as url,
        ThreadPoolExecutor(1) as thread,
    ):
        running = thread.submit(run, bridge)
        try:
            page.goto(url)
            _watch(page, "maintenance")
        finally:
            watching.set()
        delays = _delays_ms(page, running.result())
    name = "A supervisor's change to the screen, p95"
    return Figure(name, percentile(delays, 95), "ms", at_most=100, note="simulated, 19,200 bit/s")


def _watch(page: Page, word: str) -> None:
    page.get_by_text("✓ Live").wait_for()
    page.evaluate(_WATCH, word)


def _delays_ms(page: Page, made_s: Sequence[float]) -> list[float]:
    seen_ms = page.evaluate("seen")
    if len(seen_ms) != len(made_s):
        raise Failure(f"the page showed {len(seen_ms)} of {len(made_s)} changes")
    return [seen - made * 1000 for made, seen in zip(made_s, seen_ms, strict=True)]
