import pytest

from lineside_host.cli.new import command
from lineside_host.errors import BadInput
from lineside_host.layout.reader import load


def test_the_starter_layout_has_two_trains_and_no_warnings(tmp_path):
    command(tmp_path / "my railway.toml")
    layout = load(tmp_path / "my railway.toml")
    assert (len(layout.trains), layout.warnings) == (2, ())


def test_an_existing_file_is_left_alone(tmp_path):
    (tmp_path / "mine.toml").write_text("precious")
    with pytest.raises(BadInput, match="exists already"):
        command(tmp_path / "mine.toml")
    assert (tmp_path / "mine.toml").read_text() == "precious"


def test_a_missing_folder_is_reported(tmp_path):
    with pytest.raises(BadInput, match="no folder"):
        command(tmp_path / "nowhere" / "mine.toml")
