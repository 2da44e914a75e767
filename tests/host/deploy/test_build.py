import json
import os
import random
import re

import pytest
from typer.testing import CliRunner

from lineside_host.cli.app import app
from lineside_host.deploy.folder import folder_names
from lineside_host.deploy.project import open_project
from lineside_host.errors import BadInput, Failure
from tests.host.deploy.layouts import edited_layout, example_image, files_in, supervisor_with

PICO_W = supervisor_with('board = "pico_w"')


@pytest.fixture(autouse=True)
def private_surroundings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("LINESIDE_WIFI_SSID", raising=False)
    monkeypatch.delenv("LINESIDE_WIFI_PASSWORD", raising=False)


def build(layout, out):
    return CliRunner().invoke(app, ["build", layout, "--out", str(out)], catch_exceptions=False)


def test_each_board_gets_a_folder_with_its_own_modules_compiled(tmp_path):
    build("passing-loop", tmp_path / "out")
    assert sorted(os.listdir(tmp_path / "out")) == ["black", "grey", "supervisor"]
    black = files_in(tmp_path / "out" / "black")
    package = json.loads(black.pop("package.json"))
    assert {source for _, source in package["urls"]} == black.keys()
    del black["main.py"]
    assert all(content.startswith(b"M\x06") for content in black.values())
    assert not re.search("supervisor|salt|signalling|genisys|circuitpython|wifi", " ".join(black))


def test_optional_parts_are_shipped_only_where_they_are_used(tmp_path, monkeypatch):
    plain = b" ".join(example_image("supervisor").files.values())  # Each names its sources.
    assert not re.search(rb"(voter|wifi|handover)\.py|circuitpython/", plain)
    monkeypatch.setenv("LINESIDE_WIFI_SSID", "shed")
    layout = edited_layout(tmp_path, supervisor_with('board = "pico_w"', "replicas = 3"))
    full = b" ".join(open_project(layout).image("supervisor").files.values())
    assert b"voter.py" in full
    assert b"wifi.py" in full


def test_changing_to_circuitpython_leaves_source_and_nothing_of_the_old_build(tmp_path):
    build("passing-loop", tmp_path / "out")
    (tmp_path / "out/supervisor/notes.txt").write_text("mine")
    build(edited_layout(tmp_path, supervisor_with('firmware = "circuitpython"')), tmp_path / "out")
    files = files_in(tmp_path / "out" / "supervisor")
    assert files.pop("notes.txt") == b"mine"
    assert files.pop("settings.toml").startswith(b"CIRCUITPY_PYSTACK_SIZE")
    assert {path for path in files if "/" not in path} == {"code.py"}
    assert all(path.endswith(".py") and "/micropython/" not in path for path in files)


@pytest.mark.parametrize("name", ["main.py", "package.json"])
def test_a_folder_of_someone_elses_work_is_refused(tmp_path, name):
    theirs = tmp_path / "out" / "supervisor" / name
    theirs.parent.mkdir(parents=True)
    theirs.write_text("mine")
    with pytest.raises(BadInput, match=f"{name} was not written by Lineside"):
        build("passing-loop", tmp_path / "out")
    assert files_in(tmp_path / "out") == {f"supervisor/{name}": b"mine"}


def test_an_out_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(BadInput, match="Cannot write"):
        build("passing-loop", tmp_path / "out")


def test_a_layout_that_would_jam_is_not_built(tmp_path):
    layout = edited_layout(tmp_path, ('["passing", "line"]', '["station", "line"]'))
    with pytest.raises(Failure) as refusal:
        build(layout, tmp_path / "out")
    assert refusal.value.exit_status == 1
    assert not (tmp_path / "out").exists()


def test_a_board_is_named_in_any_case_and_a_slip_gets_the_nearest():
    project = open_project("passing-loop")
    assert project.board_named("BLACK") == "black"
    with pytest.raises(BadInput, match='did you mean "grey"'):
        project.board_named("gray")


def test_any_names_become_distinct_folders_inside_the_output():
    dice = random.Random(1)
    pieces = ["..", "/", "\\", "CON", "nul", " ", ".", "é", "e\u0301", "A", "a", ":", "-", "*" * 60]
    for _ in range(200):
        names = {"".join(dice.choices(pieces, k=dice.randint(1, 3))) for _ in range(8)}
        folders = [folder.casefold() for folder in folder_names(sorted(names)).values()]
        assert len(set(folders)) == len(names)
        assert all(re.fullmatch(r"\w[\w-]{0,60}", folder) for folder in folders)
        assert not {"con", "nul"} & set(folders)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_wifi_beside_the_layout_reaches_only_the_supervisor_and_is_not_printed(tmp_path, encoding):
    layout = edited_layout(tmp_path / "railway", PICO_W)
    text = 'SSID = "Café"\r\npassword = "two  spaces\'"\r\n'
    (tmp_path / "railway" / "wifi.toml").write_bytes(text.encode(encoding))
    project = open_project(layout)
    assert project.image("supervisor").config["WIFI"] == ("Café", "two  spaces'")
    assert not project.image("black").holds_secret
    assert not re.search("spaces|Caf", build(layout, tmp_path / "out").output)
    assert "lineside_config" in (tmp_path / "out/supervisor/lib/.gitignore").read_text()


@pytest.mark.parametrize(
    "line",
    [
        'password = "hunter22',
        "hunter22",
        'hunter22 = "x"',
        "password = hunter22!",
        'password="hunt"',
    ],
)
def test_a_faulty_wifi_file_is_reported_without_its_password(tmp_path, line):
    layout = edited_layout(tmp_path, PICO_W)
    (tmp_path / "wifi.toml").write_text(f'ssid = "shed"\n{line}\n')
    try:
        assert open_project(layout).image("supervisor").config["WIFI"][1] in line
    except BadInput as error:
        assert "wifi.toml" in str(error)
        assert "hunt" not in str(error)
