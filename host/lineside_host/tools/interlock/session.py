"""The bench at a terminal or in a pipe: events from standard input, and outcomes printed."""

import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict

from lineside.signalling import codes
from lineside.signalling.track import Track
from lineside_host.files.problems import FileError, Problem, printable
from lineside_host.tools.interlock.bench import Bench, Outcome
from lineside_host.tools.interlock.events import Event, EventError, help_text, parse_event


def typed_events(track: Track, replicas: int) -> Iterator[Event]:
    """At a terminal a faulty line is only pointed out; in a pipe it ends the run."""
    at_terminal = sys.stdin.isatty()
    if at_terminal:
        with suppress(ImportError):
            import readline  # noqa: F401 - importing it gives `input` a history
        print("The interlocking is off. Type `start`, `initialised`, or `help`.", file=sys.stderr)
    number = 0
    while True:
        number += 1
        try:
            line = input("> " if at_terminal and sys.stdout.isatty() else "")
            if event := parse_event(line, track, replicas):
                yield event
        except EOFError:
            return
        except UnicodeError:
            problem = Problem("standard input", 0, "this is not UTF-8 text", "use --script FILE")
            raise FileError([problem]) from None
        except EventError as error:
            if not at_terminal:
                raise FileError([Problem("standard input", number, *error.args)]) from None
            print("; ".join(error.args), file=sys.stderr)


def play_all(bench: Bench, events: Iterable[Event], as_json: bool) -> None:
    for event in events:
        if event.verb == "quit":
            return
        if event.verb == "help":
            print(help_text(), file=sys.stderr if as_json else sys.stdout)
            continue
        outcome = bench.play(event)
        lines = [json.dumps(asdict(outcome))] if as_json else _in_words(event, outcome)
        print("\n".join(lines), flush=True)


def _in_words(event: Event, outcome: Outcome) -> Iterator[str]:
    yield f"{outcome.time_s:7.1f} s  {printable(outcome.event)}"
    details = [f"voter: {news}" for news in outcome.voter]
    if outcome.answer != codes.ANSWER_TEXT[codes.OK]:
        details.append(f"refused: {outcome.answer}")
    if event.verb == "show":
        details += [f"{what}: {value}" for what, value in outcome.outputs.items()]
    # Routes mostly follow the whole machine, and a line for each would bury the rest.
    whole = {(time_s, value) for time_s, what, value in outcome.changes if what == "interlocking"}
    for time_s, what, value in outcome.changes:
        if not (what.startswith("route ") and (time_s, value) in whole):
            when = f" (at {time_s:g} s)" if event.verb == "wait" else ""
            details.append(f"{what}: {value}{when}")
    yield from (" " * 13 + detail for detail in details)
