"""Where trains may stand at power-up."""

from collections.abc import Sequence
from dataclasses import dataclass

from lineside.signalling.dispatcher import Dispatcher
from lineside.signalling.timetable import Timetable, start_sensors
from lineside_host.compiler.plan import Plan, plan_of
from lineside_host.layout.model import Layout


@dataclass(frozen=True)
class StartRange:
    """Where a train's leading end may be, from the section's `from` end. It will leave `up`."""

    section: int
    up: bool
    low_mm: int
    high_mm: int


def start_ranges(layout: Layout, train: int) -> list[StartRange]:
    plan = plan_of(layout)
    length_mm = layout.trains[train].length_mm
    timetable = Timetable(plan.track, plan.config.TRAINS[train])
    ranges = []
    for stand in plan.stands[train]:
        if stand.starts:
            section, up = plan.track.sections[stand.visit.section], stand.visit.leaves_up
            last_mm = section.along_mm(start_sensors(section, up, timetable)[-1].at_mm, up)
            last_mm = min(last_mm - 1, section.stop_mm(up))
            # Its tail stands in a clearance only where it would not fit otherwise.
            clear_mm = length_mm + section.foul_mm(not up)
            first_mm = clear_mm if clear_mm <= last_mm else length_mm
            ends = section.along_mm(first_mm, up), section.along_mm(last_mm, up)
            ranges.append(StartRange(stand.visit.section, up, min(ends), max(ends)))
    return ranges


def start_berths(plan: Plan, train: int) -> dict[int, int]:
    """The train's berth in each section where it may start."""
    pairs = zip(plan.stands[train], plan.berth_of[train], strict=True)
    return {stand.visit.section: berth for stand, berth in pairs if stand.starts}


def would_jam(layout: Layout, sections: Sequence[int]) -> bool:
    """Whether trains started in these sections, one each, are bound to jam."""
    plan = plan_of(layout)
    dispatcher = Dispatcher(plan.config)
    for train, section in enumerate(sections):
        dispatcher.place(train, start_berths(plan, train)[section])
    return bool(dispatcher.jammed())
