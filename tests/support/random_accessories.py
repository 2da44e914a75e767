"""Gives a random layout's tables other drives, signal lamps, worked crossings and detectors."""

from lineside_host.layout.reader import parse
from lineside_host.layout.routes import derive_routes


def add_accessories(tables, bits, rng, text):
    """`bits` yields the expanders' free pins, and `text` is the layout as it stands."""
    channels = (f"0x{address:02X}:{n}" for address in range(0x40, 0x60) for n in range(16))
    gpios = iter(f"GP{number}" for number in range(6, 14))

    def pin():
        return (rng.random() < 0.3 and next(gpios, None)) or next(channels)

    def lamp():
        return (rng.random() < 0.1 and next(bits, None)) or pin()

    def angles():
        return rng.sample([rng.randrange(0, 85), rng.randrange(95, 181)], 2)

    for turnout in tables["turnouts"].values():
        if "with" in turnout:
            continue
        if "relay" in turnout:
            turnout["throw"] = rng.choice((0.2, 2, 3, 6))
        elif rng.random() < 0.6:
            del turnout["coils"]
            turnout |= {"servo": pin(), "angles": angles(), "throw": rng.choice((0.5, 1, 2))}
        if rng.random() < 0.3 and (frog := next(bits, None)):
            turnout["frog"] = frog

    layout = parse(text)
    for index, up in sorted({(route.source, route.source_up) for route in derive_routes(layout)}):
        if rng.random() < 0.5:
            section, end = layout.sections[index].name, "to" if up else "from"
            colours = ("red", "green", "yellow")[: rng.choice((2, 3))]
            signal = {"section": section, "end": end, "active_low": rng.random() < 0.7}
            tables["signals"][f"{section}_{end}"] = signal | {each: lamp() for each in colours}

    crossings = tables["crossings"]
    for section in rng.sample(layout.sections, min(2, len(layout.sections))):
        from_mm = rng.randrange(0, section.length_mm - 100)
        place = {"section": section.name, "from": from_mm, "to": from_mm + 100}
        crossings[f"{section.name}_road"] = place
    for crossing in crossings.values():
        kind = rng.choice(("lights", "barrier", "both"))
        if kind != "barrier":
            crossing["lights"] = [lamp() for _ in range(rng.randint(1, 2))]
            crossing["warning"] = rng.choice((1, 3, 6))
        if kind != "lights":
            crossing |= {"barrier": pin(), "angles": angles()}

    _add_detectors(tables, [section.name for section in layout.sections], bits, rng)


def _add_detectors(tables, sections, bits, rng):
    """Most are beside the section's spot sensors, and some take their place."""
    for section in sections:
        if rng.random() < 0.4 and len(tables["sensors"]) + len(tables["detectors"]) < 96:
            pin = next(bits, None)
            if pin is None:
                break
            timing = {"delay": rng.choice((0, 0.1, 0.25)), "hold": rng.choice((0, 0, 1, 3.5))}
            tables["detectors"][f"{section}_current"] = {"section": section, "pin": pin} | timing
            if rng.random() < 0.25:
                sensors = tables["sensors"].items()
                tables["sensors"] = {k: each for k, each in sensors if each["section"] != section}
    for train in tables["trains"].values():
        if rng.random() < 0.7:
            train["locomotive"] = rng.randrange(100, 200, 10)
