"""A locomotive's files depend only on its name, its board, its pins and the radio's settings."""

import pytest

from lineside_host.deploy.folder import FolderVolume, write_folder
from lineside_host.deploy.install import install
from lineside_host.deploy.project import open_project
from lineside_host.files.problems import FileError
from lineside_host.layout.reader import load, locate
from tests.host.deploy.layouts import edited_layout, example_image, files_in

TEXT = locate("passing-loop").read_text()
BLACK = TEXT[TEXT.index("[trains.black]") : TEXT.index("[trains.grey]")]
GREY = TEXT[TEXT.index("[trains.grey]") : TEXT.index("# Optional: where")]


def files_of(train, folder, *edits):
    return open_project(edited_layout(folder, *edits)).image(train).files


@pytest.mark.parametrize(
    "edit",
    [
        ("length = 2266", "length = 2300"),
        ("dwell = 8", "dwell = 20"),
        ("top_speed = 200", "top_speed = 180"),
        ("acceleration = 80", "acceleration = 100"),
        ("encoder_counts = 12", "encoder_counts = 48"),
        ('name = "Passing loop"', 'name = "Attic"'),
        ('name = "Passing loop"', ""),
        (BLACK, ""),
        (BLACK + GREY, GREY + BLACK),
        ("[trains.black]", "[trains.blue]"),
    ],
    ids=lambda edit: edit[1][:20],
)
def test_a_change_to_the_railway_changes_no_byte_of_a_locomotive(tmp_path, edit):
    assert files_of("grey", tmp_path, edit) == example_image("grey").files


def test_a_locomotive_moves_to_another_railway_as_it_is(tmp_path):
    name = load("oval").trains[0].name
    renamed = files_of(name, tmp_path, ("[trains.grey]", f"[trains.{name}]"))
    assert renamed == open_project("oval").image(name).files


@pytest.mark.parametrize("setting", ["channel = 40", "power = -6", "network = 7"])
def test_a_radio_setting_does_change_it(tmp_path, setting):
    edit = ("channel = 76", setting)
    assert files_of("grey", tmp_path, edit) != example_image("grey").files


def test_two_names_with_one_address_are_refused(tmp_path):
    edits = ("[trains.black]", "[trains.bipesoke]"), ("[trains.grey]", "[trains.nuvirame]")
    with pytest.raises(FileError, match=r'same radio address as "bipesoke".*rename'):
        load(edited_layout(tmp_path, *edits))


def test_flashing_a_changed_supervisor_keeps_its_stored_records(tmp_path):
    records = {name: name.encode() for name in ("lineside.dat", "lineside.1", "lineside2.dat")}
    board = tmp_path / "board"
    write_folder(example_image("supervisor"), board)
    for name, content in records.items():
        (board / name).write_bytes(content)
    changed = open_project(edited_layout(tmp_path, ("dwell = 8", "dwell = 20"))).image("supervisor")
    assert install(changed, FolderVolume(board)).copied == ["main.py", "lib/lineside_config.mpy"]
    assert records.items() <= files_in(board).items()
