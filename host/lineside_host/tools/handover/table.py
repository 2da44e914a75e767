"""The study's rows as a table, for a terminal or a page."""

from collections.abc import Sequence

from lineside_host.tools.handover.study import Row

HEADINGS = ("Policy", "Setting", "Handovers", "Delay, ms", "Overrun, m", "Stop, m", "Stopped")
LEGEND = (
    "Means, with 95 % confidence intervals. The brake order is sent at the first handover. Overrun "
    "is how far the train has run by the time that it arrives, and Stop adds the braking distance. "
    "Stopped is the share of runs at rest within the simulated time."
)
CUT_SHORT = "* In some runs the order never arrived. They count only to the end of the time."


def cells(row: Row) -> tuple[str, ...]:
    return (
        row.policy,
        f"{row.parameter} {row.unit}",
        f"{row.handovers:.1f} ±{row.handovers_ci95[1] - row.handovers:.1f}",
        f"{row.delay_ms:.2f} ±{row.delay_ms_ci95[1] - row.delay_ms:.2f}",
        f"{row.overrun_m:.1f} ±{row.overrun_m_ci95[1] - row.overrun_m:.1f}",
        f"{row.stopping_distance_m:.1f}",
        f"{'* ' if row.runs_without_order else ''}{100 * row.stopped_in_time:.0f} %",
    )


def notes(rows: Sequence[Row]) -> list[str]:
    return [LEGEND, CUT_SHORT] if any(row.runs_without_order for row in rows) else [LEGEND]


def as_text(rows: Sequence[Row]) -> str:
    table = [HEADINGS, *map(cells, rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
        for line in table
    )
