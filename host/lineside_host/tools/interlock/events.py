"""The language of the bench: a typed or scripted line becomes an event."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from lineside.console import split_words
from lineside.signalling.track import Route, Track
from lineside_host.files.problems import Problems, quoted, suggestion
from lineside_host.files.quantity import TIME, QuantityError, parse_quantity
from lineside_host.files.text import read_text
from lineside_host.files.value import fold

MAX_WAIT_S = 3600

# Each verb's arguments, and what it does. A word in [brackets] may be left out.
VERBS = {
    "start": ("", "switch on; without `initialised`, the start times out in 10 s"),
    "initialised": ("", "the self-test has passed"),
    "stop": ("", "switch off"),
    "stand": ("SECTION", "put a train there"),
    "request": ("ROUTE", "ask for a route: FROM TO, then up or down and a number if need be"),
    "callon": ("ROUTE", "ask for a call-on route, into an obstructed section"),
    "cancel": ("ROUTE", "cancel a route"),
    "throw": ("TURNOUT normal|reverse", "ask for a turnout"),
    "lock": ("[TURNOUT]", "its blades, or those of every turnout, arrive where they are wanted"),
    "lose": ("TURNOUT", "it loses its lock"),
    "occupy": ("PIECE", "a train runs onto a section or a turnout"),
    "clear": ("[PIECE]", "a train has left it; alone, the hazard is cleared"),
    "release": ("", "return to service after a hazard"),
    "block": ("SECTION", "close it"),
    "unblock": ("SECTION", "open it again; give it twice"),
    "maintenance": ("SECTION on|off", "maintenance mode"),
    "obstruct": ("SECTION on|off", "a faulty sensor shows it occupied"),
    "restrict": ("SECTION SPEED", "a speed restriction in mm/s; off lifts it"),
    "wait": ("TIME", "let time pass, in seconds; it passes in no other way"),
    "show": ("", "print every state and output"),
    "kill": ("1|2|3", "end a replica"),
    "revive": ("1|2|3", "start it again"),
    "corrupt": ("1|2|3", "flip bits in a replica's memory"),
    "help": ("", "print this list"),
    "quit": ("", "leave the bench"),
}
REPLICA_VERBS = ("kill", "revive", "corrupt")

_SYNONYMS = {"initialized": "initialised", "route": "request", "exit": "quit", "status": "show"}
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"?|[^"#\s][^"\s]*|\s)*')


@dataclass(frozen=True)
class Event:
    text: str
    verb: str
    arguments: tuple[int, ...]  # an index, a choice's position, mm/s or ms


class EventError(Exception):
    """Its arguments are the cause and the remedy."""


def help_text() -> str:
    usages = {f"{verb} {arguments}": job for verb, (arguments, job) in VERBS.items()}
    return "\n".join(f"{usage:<30}{job}" for usage, job in usages.items())


def read_script(path: Path, track: Track, replicas: int) -> list[Event]:
    """Every event in a file. Raises FileError with all its faulty lines, before any is run."""
    problems = Problems(str(path))
    events = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            events.append(parse_event(line, track, replicas))
        except EventError as error:
            problems.add(number, *error.args)
    problems.raise_any()
    return [event for event in events if event]


def parse_event(line: str, track: Track, replicas: int) -> Event | None:
    """None for a blank line or a comment."""
    plain = re.sub("[“”„]", '"', line.replace("\ufeff", ""))
    text = _BEFORE_COMMENT.findall(plain)[0].strip()
    try:
        words = split_words(text)
    except ValueError as error:
        raise EventError(str(error), 'put a " at each end of the name') from None
    if not words:
        return None
    verb = fold(words.pop(0))
    verb = _SYNONYMS.get(verb, verb)
    if verb not in VERBS:
        raise EventError(f"{quoted(verb)} is not an event", suggestion(verb, list(VERBS)))
    if verb in REPLICA_VERBS and replicas == 1:
        raise EventError(f"there is no replica to {verb}", "run with --replicas 3")
    usage = f"write {verb} {VERBS[verb][0]}".replace("ROUTE", "FROM TO").strip()
    try:
        arguments = [
            _take(kind.strip("[]"), words, track)
            for kind in VERBS[verb][0].split()
            if words or not kind.startswith("[")
        ]
    except IndexError:
        raise EventError(f"{verb} needs more", usage) from None
    if words:
        raise EventError(f"{quoted(words[0])} is one word too many", usage)
    return Event(text, verb, tuple(arguments))


def _take(kind: str, words: list[str], track: Track) -> int:
    if kind == "ROUTE":
        return _take_route(words, track).index
    if kind == "TIME":
        return _take_time(words)
    if kind == "SPEED":
        word = fold(words.pop(0))
        if word != "off" and not re.fullmatch("[1-9][0-9]{0,3}", word):
            raise EventError(f"{quoted(word)} is not a speed", "write whole mm/s, or off")
        return 0 if word == "off" else int(word)
    sections = [section.name for section in track.sections]
    turnouts = [turnout.name for turnout in track.turnouts]
    pieces = [track.piece_name(piece) for piece in range(track.piece_count)]
    things = {"SECTION": sections, "TURNOUT": turnouts, "PIECE": pieces}
    if kind in things:
        noun = "section or turnout" if kind == "PIECE" else kind.lower()
        return _take_name(words, things[kind], f"a {noun}")
    return _take_name(words, kind.split("|"), "a choice here")


def _take_name(words: list[str], names: Sequence[str], noun: str) -> int:
    """The longest name that the words begin with, so that one with spaces needs no quotes."""
    folded = [fold(name) for name in names]
    for count in range(min(len(words), 20), 0, -1):
        if (name := fold(" ".join(words[:count]))) in folded:
            del words[:count]
            return folded.index(name)
    raise EventError(f"{quoted(words[0])} is not {noun}", suggestion(words[0], names))


def _take_route(words: list[str], track: Track) -> Route:
    source = _take("SECTION", words, track)
    if len(words) > 1 and fold(words[0]) == "to":
        del words[0]
    target = _take("SECTION", words, track)
    routes = [route for route in track.routes if (route.source, route.target) == (source, target)]
    if words:
        up = _take("down|up", words, track)
        routes = [route for route in routes if route.source_up == up]
    if not routes:
        onward = {track.route_name(route): 0 for route in track.routes if route.source == source}
        asked = f"{track.piece_name(source)} to {track.piece_name(target)}"
        raise EventError(f"there is no such route as {asked}", f"use {', '.join(onward)}")
    numbers = "|".join(str(number + 1) for number in range(len(routes)))
    return routes[_take(numbers, words, track) if words else 0]


def _take_time(words: list[str]) -> int:
    text = " ".join([words.pop(0), *words])
    words.clear()
    try:
        seconds = parse_quantity(text, TIME, MAX_WAIT_S)
    except QuantityError as error:
        raise EventError(f"{quoted(text)} {error.args[0]}", error.args[1]) from None
    if not 0 <= seconds <= MAX_WAIT_S:
        raise EventError(f"{quoted(text)} is out of range", f"wait from 0 to {MAX_WAIT_S} s")
    return round(seconds * 1000)
