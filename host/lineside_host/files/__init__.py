"""Reading the files that people write, however they saved them.

`text` undoes the encoding, `document` parses TOML into values that know their lines, and `quantity`
reads numbers with units. `capture` and the `hex` modules find the bytes in a log. Nothing here
knows what a railway is, or assumes that a file is clean.

A reader asks a document for what it needs, and then raises every problem at once:

    root = read_document(path).table("format", "speed", "stops")
    root["format"].version(1)
    speed_mm_s = round(root["speed"].quantity(SPEED, 20, 1500, default=200))
    stops = [stop.name() for stop in root["stops"].items(required=False)]
    root.problems.raise_any()
"""
