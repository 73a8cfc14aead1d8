"""Real Chromium against the real service. A test fails if the console shows any error."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from drdss.app.api.dashboard import STATIC
from tests.browser.dashboard import Dashboard
from tests.browser.desk import Desk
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


@pytest.fixture
def window(browser, service):
    """Opens windows that share nothing. Any error on a console fails the test."""
    desks = []
    with ExitStack() as stack:

        def another(through=service, width=1366, height=768, **options):
            size = {"width": width, "height": height}
            context = stack.enter_context(browser.new_context(viewport=size, **options))
            desks.append(Desk(context.new_page(), through))
            return desks[-1]

        yield another
        assert [complaint for desk in desks for complaint in desk.complaints] == []


@pytest.fixture
def desk(window):
    return window()
