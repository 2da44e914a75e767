"""The study as one self-contained web page."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from html import escape

from lineside_host.tools.handover.plot import Plot
from lineside_host.tools.handover.scenario import Scenario, option
from lineside_host.tools.handover.study import Row
from lineside_host.tools.handover.table import HEADINGS, cells, notes

_HUES = {"threshold": 20, "hysteresis": 210, "location": 290, "sma": 150, "ema": 45}
_CURVE_STEPS = 24
_STYLE = """
:root { color-scheme: light dark; --ink: #1d232a; --paper: #fff; --grid: #e1e5ea }
@media (prefers-color-scheme: dark) { :root { --ink: #dde3ea; --paper: #15191e; --grid: #2d343d } }
body { font: 15px/1.5 system-ui, sans-serif; color: var(--ink); background: var(--paper);
  max-width: 1080px; margin: 2em auto; padding: 0 1em }
svg { width: 100%; font-size: 12px } text { fill: var(--ink) }
.panels { display: grid; grid-template-columns: repeat(auto-fill, minmax(310px, 1fr)); gap: 1.2em }
figure { margin: 0 } .key span { margin-right: .5em; white-space: nowrap; font-size: 12px }
.key i { display: inline-block; width: .8em; height: .8em; border-radius: 50%; margin-right: .3em }
.scroll { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: .15em .9em; border-bottom: 1px solid var(--grid); text-align: left }
.numbers :is(td, th):not(:first-child) { text-align: right; white-space: nowrap }
"""


def render_page(scenario: Scenario, rows: Sequence[Row]) -> str:
    groups = {name: [row for row in rows if row.policy == name] for name in _HUES}
    groups = {name: group for name, group in groups.items() if group}
    furthest_m = max(row.stopping_distance_m for row in rows)
    panels = "".join(_braking(scenario, group, furthest_m) for group in groups.values())
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Handover study</title><style>{_STYLE}</style></head><body>
<h1>Handover study</h1>
<p>A train at {scenario.speed_kmh:g} km/h is ordered to brake just as it changes access point.
How late is the order, and how far does the train run? Simulated {scenario.runs} times for each
setting with Lineside's own policy code, after F. L. de Almeida Sousa Júnior's thesis
(Universidade Federal do Ceará, 2023).</p>
<h2>Delay against overrun</h2>
<p>Lower and further left is better. Bars are 95 % confidence intervals. Each policy's first and
last settings are labelled; point at a dot for the others.</p>
{_key((name, _colour(name)) for name in groups)}{_scatter(groups.values(), rows)}
<h2>Braking curves</h2>
<div class="panels">{panels}</div>
<h2>Results</h2>
{"".join(f"<p>{escape(note)}</p>" for note in notes(rows))}
{_table(HEADINGS, map(cells, rows), "numbers")}
<h2>Parameters</h2>
{_table(("Option", "Value", "Meaning", "Source"), _parameters(scenario), "words")}
</body></html>
"""


def _parameters(scenario: Scenario) -> Iterator[tuple[str, ...]]:
    for parameter in fields(scenario):
        value = getattr(scenario, parameter.name)
        source = parameter.metadata["source"] if value == parameter.default else "Changed"
        yield option(parameter.name), f"{value:.10g}", parameter.metadata["help"], source


def _colour(policy: str, depth: float = 0.6) -> str:
    return f"hsl({_HUES[policy]} 75% {76 - 48 * depth:.0f}%)"


def _key(entries: Iterable[tuple[str, str]]) -> str:
    spans = (
        f'<span><i style="background:{colour}"></i>{escape(text)}</span>'
        for text, colour in entries
    )
    return f'<div class="key">{" ".join(spans)}</div>'


def _scatter(groups: Iterable[list[Row]], rows: Sequence[Row]) -> str:
    x = ("Overrun, m", max(row.overrun_m_ci95[1] for row in rows))
    plot = Plot(1040, 460, x, ("Delay, ms", max(row.delay_ms_ci95[1] for row in rows)))
    for group in groups:
        colour = _colour(group[0].policy)
        plot.line([(row.overrun_m, row.delay_ms) for row in group], colour, 1.5)
        for row in group:
            plot.line([(max(0, end), row.delay_ms) for end in row.overrun_m_ci95], colour, 0.6)
            plot.line([(row.overrun_m, max(0, end)) for end in row.delay_ms_ci95], colour, 0.6)
            tip = "{} {}: {} handovers, delay {} ms, overrun {} m".format(*cells(row))
            plot.dot(row.overrun_m, row.delay_ms, colour, tip)
        for row in (group[0], group[-1]):
            plot.label(row.overrun_m, row.delay_ms, str(row.parameter), (6, -6), "start")
    return plot.svg()


def _braking(scenario: Scenario, group: list[Row], furthest_m: float) -> str:
    plot = Plot(350, 240, ("Distance run, m", furthest_m), ("Speed, km/h", scenario.speed_kmh))
    policy = group[0].policy
    colours = [_colour(policy, (index + 1) / len(group)) for index in range(len(group))]
    shares = [1 - step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)]  # of the full speed
    for row, colour in zip(group, colours, strict=True):
        curve = [
            (
                row.stopping_distance_m - scenario.braking_distance_m * share**2,
                scenario.speed_kmh * share,
            )
            for share in shares
        ]
        tip = f"{row.parameter} {row.unit}: at rest after {row.stopping_distance_m:.1f} m"
        plot.line([(0, scenario.speed_kmh), *curve], colour, 1.8, tip)
    key = _key(zip((str(row.parameter) for row in group), colours, strict=True))
    caption = f"<figcaption><b>{policy}</b>, {group[0].unit}{key}</figcaption>"
    return f"<figure>{caption}{plot.svg()}</figure>"


def _table(headings: Sequence[str], lines: Iterable[Sequence[str]], kind: str) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{escape(c)}</td>' for c in line)}</tr>" for line in lines)
    return f'<div class="scroll"><table class="{kind}"><tr>{head}</tr>{body}</table></div>'
