"""Set-up for every test, and fixtures for the programs that some need."""

import gc
import os
import shutil

import pytest


def pytest_collection_finish():
    """Thousands of tests are now in memory for good, and the collector need not walk them."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


def _program(*names):
    """The path of the first program found. Skips without one, or fails where CI forbids skips."""
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin"])
    for name in names:
        if found := shutil.which(name, path=path):
            return found
    if os.environ.get("LINESIDE_NO_SKIPS"):
        pytest.fail(f"{names[0]} is not installed")
    pytest.skip(f"{names[0]} is not installed")


@pytest.fixture(scope="session")
def mosquitto_path():
    return _program("mosquitto")


@pytest.fixture(scope="session")
def browser():
    """Headless Chromium, as a Playwright browser."""
    path = _program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path)
        yield chromium
        chromium.close()
