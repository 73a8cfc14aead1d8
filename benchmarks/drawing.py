"""Time from opening a scenario to seeing it drawn, beside that for the smallest example.

`python -m benchmarks.drawing [CASE]` needs Chromium and the built dashboard. Every load is cold:
a new browser context, and a scenario that the service has not yet read.
"""

import argparse
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks.browser import find_chromium
from benchmarks.figures import SHARED, Figure, MissingError
from drdss.solver.examples import load_example
from drdss.solver.formats.reading import read_network
from drdss.solver.model.case import Case
from tests.browser.dashboard import Dashboard
from tests.support.service import Service, running_service

STORM = SHARED / "cases/storm-10k.json"
TARGET_S = 3
RUNS = 5
_ROW = "{:<28}{:>8}{:>12}{:>12}{:>16}"

NOTE_FIRST_DRAWING = """new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => { window.drawnMs = performance.now(); });
}).observe(document, { subtree: true, attributeFilter: ["data-drawn"] });"""
# The gaps between frames while the wheel turns, one notch a frame.
ZOOM = """async () => {
    const diagram = document.querySelector(".diagram"), gaps = [];
    let last = await new Promise(requestAnimationFrame);
    for (let notch = 0; notch < 60; notch++) {
        const turn = { deltaY: -30, clientX: 450, clientY: 400, view: window, cancelable: true };
        diagram.dispatchEvent(new WheelEvent("wheel", turn));
        const now = await new Promise(requestAnimationFrame);
        gaps.push(now - last);
        last = now;
    }
    return gaps;
}"""


def measure(browser: Browser, service: Service, case: Case) -> tuple[float, float]:
    """Seconds until it is drawn, and frames a second while zooming."""
    scenario = service.add(case)
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.add_init_script(NOTE_FIRST_DRAWING)
        Dashboard(page, service).open(f"scenario={scenario}")
        page.wait_for_selector("[data-drawn]")
        gaps_ms = page.evaluate(ZOOM)
        return page.evaluate("window.drawnMs") / 1000, 1000 / statistics.mean(gaps_ms)


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.drawing", description=__doc__)
    parser.add_argument("case", nargs="?", type=Path, default=STORM)
    path, chromium = parser.parse_args(arguments).case, find_chromium()
    if not path.exists():
        raise MissingError(f"it needs {path}")
    medians_s = []
    cases = {"town (baseline)": load_example("town"), path.stem: read_network(path).case}
    with (
        tempfile.TemporaryDirectory() as folder,
        running_service(folder) as service,
        sync_playwright() as playwright,
    ):
        service.plan(service.add(load_example("town")))  # so that the worker has done starting
        browser = playwright.chromium.launch(executable_path=chromium)
        print(_ROW.format("case", "buses", "median s", "slowest s", "zoom frames/s"))
        for name, case in cases.items():
            seconds, rates = zip(
                *(measure(browser, service, case) for _ in range(RUNS)), strict=True
            )
            times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
            print(_ROW.format(name, len(case.buses), *times, f"{statistics.median(rates):.0f}"))
            medians_s.append(statistics.median(seconds))
    small = {"baseline": medians_s[0], "baseline_is": "town"}
    return [
        Figure(f"{path.stem}, first drawn", medians_s[-1], "s", **small, at_most=TARGET_S),
        Figure(f"{path.stem}, zooming", statistics.median(rates), "frames/s"),
    ]


if __name__ == "__main__":
    main()
