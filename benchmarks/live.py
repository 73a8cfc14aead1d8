"""The time from an event being posted to its being on screen, against a target of 1 s.

`python -m benchmarks.live [CASE ...]` needs the built dashboard, and Chromium on the PATH. A case
is an example's name or a file. The baseline is the time that the service takes to accept the event.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.browser import find_chromium
from benchmarks.figures import Figure
from drdss.solver.examples import find_example, load_example
from drdss.solver.formats.reading import read_network
from tests.browser.desk import Desk, open_incident
from tests.support.service import PATIENCE_S, running_service

_ROW = "{:<16}{:>8}{:>14}{:>14}{:>12}  {}"
_TARGET_S = 1.0
_EVENTS = 10
# The diagram draws the mark, and has the power flow that follows the event.
_ON_SCREEN = """([row, tagged]) =>
    !!document.querySelector('.diagram').viewport.describe('branches', row).tagged === tagged
    && document.querySelector('.incident').dataset.current === 'true'"""


def timings(desk: Any, branch: str, row: int) -> Iterator[tuple[float, float]]:
    """Seconds until each event is accepted, and until it is drawn, with re-planning going on."""
    for number in range(_EVENTS):
        desk.planned()
        tagged = number % 2 == 0
        event = {"type": "tag_placed" if tagged else "tag_lifted", "key": number, "id": branch}
        began = time.perf_counter()
        desk.service.api.post(f"{desk.path}/events", json=event).raise_for_status()
        accepted = time.perf_counter()
        desk.page.wait_for_function(_ON_SCREEN, arg=[row, tagged])
        yield accepted - began, time.perf_counter() - began


def measure(desk: Any, name: str) -> Figure:
    example = find_example(name)
    case = load_example(name) if example else read_network(Path(name)).case
    desk.open(f"incident={open_incident(desk.service, case, example.faults if example else ())}")
    desk.settle()
    row = next(row for row, branch in enumerate(case.branches) if branch.switch != "none")
    accepted, drawn = zip(*timings(desk, case.branches[row].id, row), strict=True)
    figures = statistics.median(accepted), statistics.median(drawn), max(drawn)
    verdict = "met" if max(drawn) <= _TARGET_S else "missed"
    print(_ROW.format(Path(name).stem, len(case.buses), *(f"{s:.2f}" for s in figures), verdict))
    service = {"baseline": max(accepted), "baseline_is": "accepted"}
    return Figure(f"{Path(name).stem}, slowest", max(drawn), "s", **service, at_most=_TARGET_S)


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["town", "hao-123", "storm-2k"])
    cases = parser.parse_args(arguments).cases
    chromium, figures = find_chromium(), []
    print(_ROW.format("case", "buses", "accepted s", "on screen s", "slowest s", "target"))
    with (
        tempfile.TemporaryDirectory() as folder,
        running_service(folder) as service,
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"]) as browser,
    ):
        for name in cases:
            with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
                page.set_default_timeout(PATIENCE_S * 1000)
                figures.append(measure(Desk(page, service), name))
    return figures


if __name__ == "__main__":
    main()
