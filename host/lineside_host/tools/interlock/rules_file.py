"""The route machine's table as a TOML file, and as a state diagram."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from lineside.signalling import rules
from lineside_host.files.document import read_document
from lineside_host.files.problems import listed
from lineside_host.files.value import Value

Table = list[dict[int, tuple[int, int]]]  # [event][state] is (next state, actions)

FORMAT = 1
STATES: Sequence[str] = rules.STATE_NAMES.split()
EVENTS: Sequence[str] = rules.EVENT_NAMES.split()
ACTIONS: Sequence[str] = rules.ACTION_NAMES.split()

_PREAMBLE = f"""\
# The rules of Lineside's route machine. Each [event] says where every state goes:
#   state = "next state"    or    state = {{ to = "next state", do = ["action", ...] }}
# No pair may be left out. Actions: {", ".join(ACTIONS)}.
# Try a change with `lineside interlock LAYOUT --rules FILE`, and prove it with `lineside check`.

format = {FORMAT}
"""


def load_rules(path: str | Path) -> Table:
    """A table shaped like `rules.RULES`. Raises FileError with everything wrong in the file."""
    root = read_document(path)
    root["format"].version(FORMAT)
    root.table("format", *EVENTS)
    table = [_read_event(root[event]) for event in EVENTS]
    root.problems.raise_any()
    return table


def _read_event(event: Value) -> dict[int, tuple[int, int]]:
    if not event.given:
        event.error("is missing", f"add [{event.key}], with a line for every state")
    if not event.table(*STATES).ok:
        return {}
    if missing := [state for state in STATES if not event[state].given]:
        stay = f'{missing[0]} = "{missing[0]}"'
        event.error(f"has no rule for {listed(missing)}", f"to stay put, write {stay}")
    found = {n: _read_rule(event[state]) for n, state in enumerate(STATES) if state not in missing}
    return {state: rule for state, rule in found.items() if rule != (state, 0)}


def _read_rule(rule: Value) -> tuple[int, int]:
    if not isinstance(rule.data, dict):
        return STATES.index(rule.choice(STATES)), 0
    rule.table("to", "do")
    actions = {ACTIONS.index(item.choice(ACTIONS)) for item in rule["do"].items(required=False)}
    return STATES.index(rule["to"].choice(STATES)), sum(1 << action for action in actions)


def as_toml(table: Table) -> str:
    lines = [_PREAMBLE.rstrip()]
    for event, by_state in zip(EVENTS, table, strict=True):
        lines.append(f"\n[{event}]")
        for number, state in enumerate(STATES):
            after, actions = by_state.get(number, (number, 0))
            rule = f'"{STATES[after]}"'
            if actions:
                names = [f'"{name}"' for bit, name in enumerate(ACTIONS) if actions >> bit & 1]
                rule = f"{{ to = {rule}, do = [{', '.join(names)}] }}"
            lines.append(f"{state} = {rule}")
    return "\n".join(lines)


def as_mermaid(table: Table) -> str:
    """One arrow for each pair of states, with every event that leads from one to the other."""
    arrows: dict[tuple[int, int], list[str]] = defaultdict(list)
    for event, by_state in zip(EVENTS, table, strict=True):
        for state, (after, _actions) in by_state.items():
            if after != state:
                arrows[state, after].append(event)
    lines = ["stateDiagram-v2", f"    [*] --> {STATES[rules.OFF]}"]
    for (state, after), events in sorted(arrows.items()):
        lines.append(f"    {STATES[state]} --> {STATES[after]}: {'<br>'.join(events)}")
    return "\n".join(lines)
