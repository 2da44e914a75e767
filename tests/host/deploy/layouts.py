"""Layout files and images that the deployment tests share."""

import functools

from lineside_host.deploy.project import open_project
from lineside_host.layout.reader import locate


def edited_layout(folder, *edits):
    """The passing loop, saved in `folder` after each (old, new) replacement."""
    text = locate("passing-loop").read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    folder.mkdir(exist_ok=True)
    path = folder / "railway.toml"
    path.write_text(text, "utf-8")
    return str(path)


def supervisor_with(*settings):
    return '[supervisor]\nboard = "pico"', "\n".join(["[supervisor]", *settings])


@functools.cache
def example_image(board):
    return open_project("passing-loop").image(board)


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
