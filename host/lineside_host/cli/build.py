"""`lineside build`: a folder of files for each board."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    layout: Annotated[
        str, typer.Argument(metavar="LAYOUT", help="A layout or SAL/T unit file, or an example.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the folders go.")] = Path("build"),
) -> None:
    """Write one folder per board, ready for plain mpremote or a CIRCUITPY drive."""
    from lineside_host.deploy.folder import folder_names, write_folder
    from lineside_host.deploy.project import open_project

    project = open_project(layout)
    images = {board: project.image(board) for board in project.boards}
    folders = {board: out / name for board, name in folder_names(project.boards).items()}
    width = max(len(str(folder)) for folder in folders.values())
    for board, image in images.items():
        write_folder(image, folders[board])
        print(
            f"{folders[board]!s:{width}}  {image.config['BOARD']}, {image.config['FIRMWARE']}, "
            f"{len(image.files)} files, {round(image.size / 1024)} kB"
            + (" (holds a password or key: keep it private)" if image.holds_secret else "")
        )

    examples = {image.config["FIRMWARE"]: folders[name] for name, image in reversed(images.items())}
    print("\n`lineside flash` copies and verifies a board. To copy by hand:")
    if folder := examples.get("micropython"):
        print(f'  mpremote fs cp -r "{folder.as_posix()}/." : + reset')
    if folder := examples.get("circuitpython"):
        print(f"  copy what is in {folder} to the CIRCUITPY drive")
