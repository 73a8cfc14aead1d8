"""What the benchmarks of the dashboard need."""

import shutil

from benchmarks.figures import MissingError
from drdss.app.api.dashboard import STATIC
from tests.browser.conftest import CHROMIUM_NAMES


def find_chromium() -> str:
    path = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    if path is None or not (STATIC / "index.html").exists():
        raise MissingError("it needs chromium on PATH, and the built dashboard (make dashboard)")
    return path
