"""`lineside new`: a commented layout to start from."""

from pathlib import Path
from typing import Annotated

import typer

from lineside_host.errors import BadInput


def command(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("layout.toml"),
) -> None:
    """Write a commented starter layout. An existing file is never overwritten."""
    from importlib.resources import files

    write_new(file, (files("lineside_host.layout") / "starter.toml").read_text(encoding="utf-8"))
    print_next_steps(file)


def write_new(file: Path, text: str) -> None:
    try:
        with file.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise BadInput(f"{file} exists already, and is left as it is; give another name") from None
    except FileNotFoundError:
        raise BadInput(f"there is no folder {file.parent}; make it first") from None
    except OSError as error:
        raise BadInput(f"cannot write {file}: {error.strerror}") from None


def print_next_steps(file: Path) -> None:
    argument = f'"{file}"' if " " in str(file) else file
    print(f"Wrote {file}. Change it to match your track, then run:")
    print(f"  lineside check {argument}\n  lineside sim {argument}")
