"""Cuts a copy at every step, and asks the real start script whether it would run."""

import contextlib
import io
import itertools
import json
import random

import pytest

from lineside_host.deploy.folder import FolderVolume
from lineside_host.deploy.image import Image, listed_files
from lineside_host.deploy.install import Refused, install
from lineside_host.errors import Failure
from tests.host.deploy.layouts import example_image, files_in


class Cut(Exception):
    pass


class CutVolume(FolderVolume):
    """Allows so many changes. A write is two, and a cut between them leaves part of the file."""

    def __init__(self, root, changes):
        super().__init__(root)
        self.changes = changes

    def _spend(self):
        self.changes -= 1
        if self.changes < 0:
            raise Cut

    def write(self, path, content):
        self._spend()
        super().write(path, content[: random.Random(path).randrange(len(content))])
        self._spend()
        super().write(path, content)

    def rename(self, path, new_path):
        self._spend()
        super().rename(path, new_path)

    def remove(self, path):
        self._spend()
        super().remove(path)


class OneQuestion:
    def readline(self):
        raise Cut


def refusal(folder, monkeypatch):
    """What the start script says in place of running, or None if it goes on to the firmware."""
    preamble = (folder / "main.py").read_text().partition("del _require_whole_copy")[0]
    monkeypatch.setattr("sys.stdin", OneQuestion())
    said = io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(said), contextlib.suppress(Cut):
        exec(preamble, {})
    return json.loads(said.getvalue())["selftest"][0] if said.getvalue() else None


def holds(folder, image):
    return image.files.items() <= files_in(folder).items()


def test_a_copy_cut_at_any_step_never_runs_a_mix_and_can_be_finished(tmp_path, monkeypatch):
    old, new = example_image("supervisor"), example_image("black")
    for changes in itertools.count():
        folder = tmp_path / str(changes)
        folder.mkdir()
        install(old, FolderVolume(folder))
        with contextlib.suppress(Cut):
            install(new, CutVolume(folder, changes))
        if refusal(folder, monkeypatch) is None:
            if holds(folder, new):
                break
            assert holds(folder, old)
        install(new, FolderVolume(folder))
        assert files_in(folder) == new.files
    assert changes > 20


def test_the_start_script_names_any_file_that_is_changed_or_missing(tmp_path, monkeypatch):
    image = example_image("black")
    install(image, FolderVolume(tmp_path))
    assert refusal(tmp_path, monkeypatch) is None
    for path in image.files.keys() - {"main.py"}:
        (tmp_path / path).write_bytes(image.files[path][:-1])
        assert path in refusal(tmp_path, monkeypatch)
        (tmp_path / path).unlink()
        assert path in refusal(tmp_path, monkeypatch)
        (tmp_path / path).write_bytes(image.files[path])


def test_only_what_changed_is_copied(tmp_path):
    install(example_image("black"), FolderVolume(tmp_path))
    assert install(example_image("black"), FolderVolume(tmp_path)).copied == []
    outcome = install(example_image("grey"), FolderVolume(tmp_path))
    assert outcome.copied == ["main.py", "lib/lineside_config.mpy"]


def test_files_that_are_not_linesides_are_kept(tmp_path):
    foreign = {"main.py.bak": b"older", "lineside.dat": b"stop", "lib/boards/supervisor/x.py": b"1"}
    volume = FolderVolume(tmp_path)
    for path, content in {**foreign, "main.py": b"print('mine')"}.items():
        volume.write(path, content)
    assert install(example_image("supervisor"), volume).set_aside == "main.py.bak1"
    install(example_image("black"), volume)
    kept = {**foreign, "main.py.bak1": b"print('mine')"}
    assert files_in(tmp_path) == {**kept, **example_image("black").files}


@pytest.mark.parametrize(
    "path", ["lineside_config.py", "lib/lineside/runner.py", "boards/x", "lib"]
)
def test_a_file_that_would_hide_the_firmware_stops_the_copy_before_it_starts(tmp_path, path):
    volume = FolderVolume(tmp_path)
    volume.write(path, b"mine")
    with pytest.raises(Refused, match=path.removesuffix("/x")):
        install(example_image("black"), volume)
    assert files_in(tmp_path) == {path: b"mine"}


def test_a_file_that_reads_back_wrong_fails_the_copy(tmp_path):
    class Worn(FolderVolume):
        def write(self, path, content):
            super().write(path, content[:-1] + b"?" if "runner" in path else content)

    with pytest.raises(Failure, match=r"runner\.mpy did not read back"):
        install(example_image("black"), Worn(tmp_path))


def test_an_edited_start_script_cannot_claim_files_outside_the_firmware():
    script = example_image("black").files["main.py"]
    claims = b"00000000 lib/lineside/../../notes.py\n00000000 /etc/a.py\n00000000 lib/mine.py\n"
    assert listed_files(script + claims) == example_image("black").files.keys() - {"main.py"}


def test_an_image_keeps_its_secrets_out_of_its_repr():
    assert "hunter" not in repr(Image({"WIFI": ("a", "hunter22")}, {"f": b"hunter22"}))
