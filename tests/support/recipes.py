"""The manual's recipes for special track, each made into a whole layout."""

import json
import re
import tomllib
from pathlib import Path

_MANUAL = (Path(__file__).parents[2] / "docs" / "layout.md").read_text(encoding="utf-8")
_CHAPTER = _MANUAL.partition("## Crossovers")[2].partition("\n## ")[0]
_NAMES = ("crossover", "scissors", "slip", "three-way")
RECIPES = dict(zip(_NAMES, re.findall(r"(?s)```toml\n(.*?)```", _CHAPTER), strict=True))

# Between them, the trains take every way through the recipe.
ROUTES = {
    "crossover": (["w1", "e1", "w1", "e2"], ["w2", "e2"]),
    "scissors": (["w1", "e1", "w1", "e2"], ["w2", "e2", "w2", "e1"]),
    "slip": (["w1", "e1", "w1", "e2"], ["w2", "e2", "w2", "e1"]),
    "three-way": (["e1", "w1", "e2", "w1"], ["e3", "w1"]),
}


def recipe_layout(name, routes=None):
    """A siding at each of the recipe's joints, with up running east, and a train for each route."""
    layout = tomllib.loads(RECIPES[name])
    pins = (f"0x{address}:{bit}" for address in (20, 21) for bit in range(8))
    for joint in sorted(set(re.findall(r'"([WE]\d)"', RECIPES[name]))):
        ends = ("buffer", joint) if joint[0] == "W" else (joint, "buffer")
        siding = {"from": ends[0], "to": ends[1], "length": 1000}
        layout.setdefault("sections", {})[joint.lower()] = siding
        for at in (290, 710):
            sensor = {"section": joint.lower(), "at": at, "pin": next(pins)}
            layout.setdefault("sensors", {})[f"{joint}_{at}"] = sensor
    layout["trains"] = {
        train: {
            "length": 300,
            "top_speed": 250,
            "acceleration": 160,
            "route": route,
            "heading": "up" if route[0][0] == "w" else "down",
        }
        for train, route in zip(("red", "blue"), routes or ROUTES[name], strict=False)
    }
    return "".join(
        f"[{table}.{entry}]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items())
        for table, entries in layout.items()
        for entry, keys in entries.items()
    )


def _ring(name, first_bit):
    return (
        f'{name}_1 = {{ from = "{name}1", to = "{name}2", length = 1000 }}\n'
        f'{name}_2 = {{ from = "{name}3", to = "{name}1", length = 1000 }}\n',
        "".join(
            f'{name}{n} = {{ section = "{name}_{1 + n // 2}", at = {250 + n % 2 * 500}, '
            f'pin = "0x20:{first_bit + n}" }}\n'
            for n in range(4)
        ),
        f"{name} = {{ length = 400, top_speed = {250 - 15 * first_bit}, "
        f'route = ["{name}_1", "{name}_2"] }}\n',
    )


# Two rings, each with a train, that cross on the flat.
CROSSED_RINGS = (
    "".join(
        f"[{table}]\n{red}{blue}"
        for table, red, blue in zip(
            ("sections", "sensors", "trains"), _ring("red", 0), _ring("blue", 4), strict=True
        )
    )
    + '[diamonds]\ncross = { a = ["red2", "red3"], b = ["blue2", "blue3"], length = 120 }\n'
)
