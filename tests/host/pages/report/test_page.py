import json
import math
import random
from dataclasses import replace
from itertools import accumulate, pairwise

import pytest

from lineside_host.errors import BadInput
from lineside_host.layout.reader import load
from lineside_host.pages.report.bands import bands
from lineside_host.pages.report.page import write_report
from lineside_host.pages.report.replay import train_replay
from lineside_host.sim.recording import Event, Sample
from lineside_host.sim.simulation import Simulation
from tests.host.pages.panel.rig import HOSTILE, opened, shows


@pytest.fixture(scope="module")
def run():
    """Trains that reverse, and one that rounds a reversing loop."""
    layout = load("terminus")
    with Simulation(layout, record=True) as simulation:
        simulation.run(90)
        return layout, simulation.recording()


def report(tmp_path, layout, recording):
    write_report(layout, recording, tmp_path / "run.html")
    return (tmp_path / "run.html").as_uri()


def test_the_replay_puts_each_train_where_it_truly_was(browser, tmp_path, run):
    layout, recording = run
    assert all(samples[-1].distance_mm > 1000 for samples in recording.samples.values())
    with opened(browser, report(tmp_path, *run) + "#t=0") as page:
        for index, train in enumerate(layout.trains):
            samples = recording.samples[train.name][::3]
            replayed = page.evaluate(
                """([index, times]) => times.map((time) => TRAINS[index].spansAt(time, diagram)
                    .map(({ piece, start, end }) => [piece.name, start, end]))""",
                [index, [sample.t for sample in samples]],
            )
            for sample, spans in zip(samples, replayed, strict=True):
                assert spans[0][:2] == [sample.head[0], pytest.approx(sample.head[1], abs=6)]
                for (name, *ends), truth in zip(spans, sample.on, strict=True):
                    assert (name, sorted(ends)) == (truth[0], pytest.approx(truth[1:], abs=6))


def test_notices_are_listed_as_text(browser, tmp_path, run):
    layout, recording = run
    notices = [{"t": 12.0, "kind": "survey", "text": HOSTILE}]
    recording = replace(recording, summary=recording.summary | {"notices": notices})
    with opened(browser, report(tmp_path, layout, recording) + "#t=0") as page:
        assert HOSTILE in page.inner_text("#notices")


def test_it_plays_pauses_and_scrubs(browser, tmp_path, run):
    layout, recording = run
    with opened(browser, report(tmp_path, *run) + "#t=0") as page:
        page.locator("#scrub").fill("60")
        assert page.inner_text("#clock") == "1:00 / 1:30"
        sample = next(s for s in recording.samples[layout.trains[0].name] if s.t >= 60)
        section = next(name for name, *_ in sample.on if name in [s.name for s in layout.sections])
        shows(page, f"track {section}: occupied")
        assert page.locator("#journeys .trace").count() == len(layout.trains)
        assert page.inner_text("#verdict") == "✓ No violations"
        page.select_option("#rate", "60")
        page.get_by_role("button", name="Play").click()
        page.get_by_text("1:30 / 1:30").wait_for()
        assert page.inner_text("#play") == "Play"


def test_a_violation_leads_to_its_moment_and_hostile_text_stays_text(browser, tmp_path, run):
    layout, recording = run
    summary = recording.summary | {
        "violations": [{"t": 42.0, "kind": "collision", "text": HOSTILE}]
    }
    spoilt = replace(recording, summary=summary, events=[Event(1, HOSTILE, "x", HOSTILE)])
    stations = tuple(replace(station, name=HOSTILE) for station in layout.stations)
    url = report(tmp_path, replace(layout, name=HOSTILE, stations=stations), spoilt)
    with opened(browser, url + "#t=0", viewport={"width": 360, "height": 740}) as page:
        assert page.inner_text("#verdict") == "✕ 1 violation"
        page.locator("#violations button").click()
        assert page.inner_text("#clock").startswith("0:42")
        assert HOSTILE in page.inner_text("#events") and page.inner_text("h1") == HOSTILE
        assert page.locator("img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_report_that_cannot_be_written_is_reported(tmp_path, run):
    with pytest.raises(BadInput, match="cannot write the report"):
        write_report(*run, tmp_path / "no such folder" / "run.html")


def test_passing_loops_share_a_band_of_the_chart():
    layout = load("branch-line")
    names = [[layout.sections[section].name for section in band] for band in bands(layout)]
    assert names == [
        ["harbour"],
        ["lower"],
        ["up_platform", "down_platform"],
        ["upper"],
        ["quarry"],
    ]


@pytest.mark.parametrize("seed", range(3))
def test_ten_minutes_of_stops_and_starts_thin_to_a_few_kilobytes(seed):
    chance, speeds = random.Random(seed), []
    while len(speeds) < 6000:
        ramp = [8.0 * step for step in range(chance.randrange(10, 35))]
        cruise = [ramp[-1] + chance.uniform(-2, 2) for _ in range(chance.randrange(150))]
        speeds += [*ramp, *cruise, *ramp[::-1], *[0.0] * chance.randrange(20, 80)]
    distances = list(accumulate(speed / 10 for speed in speeds))
    samples = [
        Sample(n / 10, speed, ("line", run), (("line", run - 300, run),), run)
        for n, (speed, run) in enumerate(zip(speeds, distances, strict=True))
    ]
    replay = train_replay(samples, {"line": 0})
    assert len(json.dumps(replay)) < 10_000
    steps = replay["distance"]
    knots = list(zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True))
    assert (knots[0][0], knots[-1][0]) == (0, len(samples) - 1)
    for (start, low), (end, high) in pairwise(knots):
        for n in range(start, end):
            drawn = low + (high - low) * (n - start) / (end - start)
            assert math.isclose(drawn, distances[n], abs_tol=2.5)
            assert high == low or any(speeds[max(n - 10, 0) : n + 10])  # no creeping at rest
