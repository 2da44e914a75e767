import pytest

from lineside_host.files.problems import FileError
from lineside_host.files.text import read_text

TEXT = 'name = "Estação „Fuß“"\nlength = 2\n'


def read(tmp_path, data, **options):
    (tmp_path / "file").write_bytes(data)
    return read_text(tmp_path / "file", **options)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_ending_gives_the_same_text(tmp_path, encoding, ending):
    assert read(tmp_path, TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_a_stray_byte_does_not_garble_the_utf8_beside_it(tmp_path):
    assert read(tmp_path, "ação ".encode() + b"caf\xe9") == "ação café"


@pytest.mark.parametrize(
    ("name", "code_page"), [("Вокзал", "cp1251"), ("Kłodzko", "cp1250"), ("東京駅前", "gbk")]
)
def test_another_code_page_is_reported_rather_than_garbled(tmp_path, monkeypatch, name, code_page):
    monkeypatch.setattr("sys.platform", "linux")
    with pytest.raises(FileError, match=r"file:2: .*save the file as UTF-8"):
        read(tmp_path, f'a = 1\nname = "{name}"'.encode(code_page))
    assert read(tmp_path, f"a = 1 # {name}".encode(code_page)).startswith("a = 1 #")


def test_windows_reads_its_own_code_page(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    monkeypatch.setattr("locale.getencoding", lambda: "cp1251")
    assert read(tmp_path, "Вокзал".encode("cp1251")) == "Вокзал"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"{\\rtf1 name}", "word processor"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 40, "not text"),
        (b"\xff\xfea\0b", "not text in utf-16"),
        (b"#" * 101, "over the limit of 100 bytes"),
    ],
)
def test_what_is_not_a_small_text_file_is_refused(tmp_path, data, cause):
    with pytest.raises(FileError, match=cause):
        read(tmp_path, data, limit=100)


def test_a_folder_and_a_missing_file_are_told_apart(tmp_path):
    with pytest.raises(FileError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(FileError, match="no such file"):
        read_text(tmp_path / "nothing")
