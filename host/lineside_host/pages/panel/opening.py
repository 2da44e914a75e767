"""Finds the file that `lineside panel` was given, and reads it as a layout or as a panel file."""

import os
from pathlib import Path

from lineside_host.files.document import read_document
from lineside_host.files.value import fold
from lineside_host.layout.reader import examples, locate, read_layout
from lineside_host.pages.panel.railway import RailwaySource
from lineside_host.pages.panel.yard import Yard
from lineside_host.pages.panel.yard_file import is_panel_file, read_yard


def panel_examples() -> dict[str, Path]:
    folder = next(iter(examples().values())).parent / "panels"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def open_source(path_or_example: str) -> RailwaySource | Yard:
    example = (
        None if os.path.isfile(path_or_example) else panel_examples().get(fold(path_or_example))
    )
    root = read_document(example or locate(path_or_example))
    return read_yard(root) if is_panel_file(root) else RailwaySource(read_layout(root))
