import tomllib

import pytest

from lineside_host.deploy.folder import FolderVolume
from lineside_host.deploy.settings import PYSTACK_BYTES, make_room_for_stack

KEY = "CIRCUITPY_PYSTACK_SIZE"


@pytest.mark.parametrize(
    ("old", "expected"),
    [
        ("", {}),
        ('\ufeffSSID = "Süd"\r\n[mine]\r\nx = 1', {"SSID": "Süd", "mine": {"x": 1}}),
        (f"a = 1\n {KEY}=1536 # small\nb = 2", {"a": 1, "b": 2}),
        (f'{KEY} = "big"', {}),
        (f"# {KEY} = 9000\n", {}),
        (f"[mine]\n{KEY} = 9000\n", {"mine": {}}),
        (f"a = 1\n{KEY} = 0x2000\n", {"a": 1, KEY: 8192}),
    ],
)
def test_the_stack_is_given_room_and_other_settings_are_kept(tmp_path, old, expected):
    file = tmp_path / "settings.toml"
    file.write_bytes(old.encode())
    for _ in range(2):
        make_room_for_stack(FolderVolume(tmp_path))
        assert tomllib.loads(file.read_text("utf-8")) == {KEY: PYSTACK_BYTES} | expected
    assert list(tmp_path.iterdir()) == [file]
