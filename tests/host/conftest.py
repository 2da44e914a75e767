"""Keeps the SAL/T keys that tests make out of the user's own folder."""

import pytest

from lineside_host.deploy.salt.keys import FOLDER_VARIABLE


@pytest.fixture(autouse=True)
def key_folder(tmp_path, monkeypatch):
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "keys"))
