"""Real Chromium against the real service. A test fails if the console shows any error."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from drdss.app.api.dashboard import STATIC
from tests.browser.dashboard import Dashboard
from tests.support.service import running_service
from tests.support.shared import require

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    require(path, "chromium on PATH")
    require((STATIC / "index.html").exists(), "the built dashboard (make dashboard)")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    with running_service(tmp_path_factory.mktemp("browser")) as started:
        yield started


@pytest.fixture
def dashboard(browser, service):
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        opened = Dashboard(context.new_page(), service)
        yield opened
        assert opened.complaints == []
