"""Samples the true railway, for the trace and for the report."""

import json
from dataclasses import replace
from functools import partial
from typing import Any, TextIO

from lineside_host.sim.recording import SAMPLE_S, Event, Recording, Sample, Show, Throw
from lineside_host.sim.world.railway import Railway
from lineside_host.sim.world.train import Train
from lineside_host.sim.world.turnout import Blades

_SLOWEST_MM_S = 0.1  # a train that moves at all is never rounded down to rest


class Sampler:
    """It wakes the trains whether or not anyone is looking, so that looking changes nothing."""

    def __init__(self, railway: Railway, record: bool) -> None:
        self.trace: TextIO | None = None
        self._railway = railway
        self._record = record
        self._recording = Recording(samples={train.name: [] for train in railway.trains})
        self._recording.signals += [[] for _ in railway.signals]
        self._recording.crossings += [[] for _ in railway.crossings]
        railway.scheduler.after(0, self._look)
        for blades in dict.fromkeys(railway.blades) if record else ():
            blades.watchers.append(partial(self._note_throw, blades))
            self._note_throw(blades)

    def note(self, event: Event) -> None:
        if self._record:
            self._recording.events.append(event)

    def recording(self, summary: dict[str, Any]) -> Recording:
        if not self._record:
            raise ValueError("nothing was recorded; make the Simulation with record=True")
        trains = self._railway.trains
        called = [Event(t, "referee", *rest) for t, *rest in self._railway.referee.violations]
        return replace(
            self._recording,
            passes=sorted(each for train in trains for each in train.log.passes),
            halts=sorted((each for train in trains for each in train.log.halts), key=_time),
            laps={train.name: train.log.lap_ends_s for train in trains},
            events=sorted(self._recording.events + called, key=_time),
            summary=summary,
        )

    def _note_throw(self, blades: Blades) -> None:
        now_s = round(self._railway.scheduler.now_s, 3)
        self._recording.throws += [Throw(now_s, name, blades.position) for name in blades.turnouts]

    def _note_shows(self) -> None:
        railway, recording = self._railway, self._recording
        parts = (*railway.signals, *railway.crossings)
        for part, shows in zip(parts, recording.signals + recording.crossings, strict=True):
            if not shows or shows[-1].state != part.state:
                shows.append(Show(round(railway.scheduler.now_s, 1), part.state))

    def _look(self) -> None:
        scheduler = self._railway.scheduler
        scheduler.after(round(SAMPLE_S * 1e6), self._look)
        if self._record:
            self._note_shows()
        for train in self._railway.trains:
            train.update()
            if train.path and (self._record or self.trace):
                sample = _sample(train, scheduler.now_s)
                if self._record:
                    self._recording.samples[train.name].append(sample)
                if self.trace:
                    t, speed, head, on = sample[:4]
                    line = {"t": t, "train": train.name, "speed": speed, "head": head, "on": on}
                    self.trace.write(json.dumps(line) + "\n")


def _sample(train: Train, now_s: float) -> Sample:
    name, at_mm = train.head
    return Sample(
        now_s,
        train.speed_mm_s and max(round(train.speed_mm_s, 1), _SLOWEST_MM_S),
        (name, round(at_mm, 2)),
        tuple((name, round(low, 2), round(high, 2)) for name, low, high in train.on),
        round(train.distance_mm, 1),
        tuple(laid.piece.name for laid in train.path if laid.piece.is_track_b),
    )


def _time(entry: tuple[Any, ...]) -> float:
    return entry[0]
