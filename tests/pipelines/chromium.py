"""A real browser, for the report and for the served pages."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import Error as BrowserError
from playwright.sync_api import sync_playwright

BROWSER_NAMES = ("chromium", "chromium-browser", "google-chrome")
NO_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def launched():
    """The one in CHROMIUM or on PATH, or else Playwright's own, which `make test` fetches."""
    on_path = [path for path in map(shutil.which, BROWSER_NAMES) if path]
    path = os.environ.get("CHROMIUM") or next(iter(on_path), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=path, args=NO_NETWORK)
        except BrowserError:
            if path or os.environ.get("PICKWISE_TESTS_REQUIRE_BROWSER"):
                raise
            pytest.skip("there is no Chromium to open pages in: install one, or set CHROMIUM")
        yield chromium
