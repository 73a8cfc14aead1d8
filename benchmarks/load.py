"""Reads under load: 50 dashboards and 50 events a second on one incident, while plans are solving.

`python -m benchmarks.load [--seconds 60]`. The baseline is the same dashboards with no events and
no plans. Service, workers and clients share the machine; all traffic is on loopback.
"""

import argparse
import json
import random
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from http.client import HTTPConnection
from threading import local
from time import monotonic, sleep
from typing import Any
from urllib.parse import urlsplit

import psutil

from benchmarks.figures import Figure
from benchmarks.telemetry import Event, telemetry
from drdss.solver.examples import load_example
from tests.support.service import running_service, wait_for

TARGET_MS = 200
# What an open dashboard reads in a flood, and how many seconds apart (frontend/src/incident).
# The log is read each second while its tab is open, which it is on one screen in five.
READS = {"": 1, "/state": 1, "/log?limit=40": 5, "/report?acts=false": 5}
_ROW = "{:<10}{:<22}{:>8}{:>12}{:>10}{:>12}"


class Client:
    """Plain connections, one a thread, since a richer client would take a core for itself."""

    def __init__(self, service: Any, path: str, token: str) -> None:
        self._address, self._path = urlsplit(service.url).netloc, f"/api/v1/{path}"
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        self._mine = local()

    def ask(self, route: str, body: Event | None = None) -> None:
        if not hasattr(self._mine, "link") or monotonic() - self._mine.used_s > 3:
            self._mine.link = HTTPConnection(self._address, timeout=60)
        method, content = ("POST", json.dumps(body).encode()) if body else ("GET", None)
        self._mine.link.request(method, self._path + route, content, self._headers)
        response = self._mine.link.getresponse()
        text, self._mine.used_s = response.read(), monotonic()
        if response.status != 200:
            raise RuntimeError(f"{route}: {response.status} {text[:200]!r}")

    def listen(self, until_s: float) -> None:
        with closing(HTTPConnection(self._address, timeout=60)) as link:
            link.request("GET", f"{self._path}/stream", headers=self._headers)
            response = link.getresponse()
            while monotonic() < until_s:
                if response.status != 200 or not response.read1():
                    raise RuntimeError("A stream ended.")


class Run:
    """Each time counts from when the request was due, so a backlog is not hidden."""

    def __init__(self, seconds: float) -> None:
        self.began_s = monotonic()
        self.until_s = self.began_s + seconds
        self.times_s: dict[str, list[float]] = defaultdict(list)

    def watch(self, client: Client, seed: int) -> None:
        offset_s = random.Random(seed).random()
        for second in range(int(self.until_s - self.began_s)):
            due_s = self.began_s + offset_s + second
            sleep(max(due_s - monotonic(), 0))
            for route in (route for route, every in READS.items() if (second + seed) % every == 0):
                client.ask(route)
                self.times_s[f"GET {route.partition('?')[0] or 'incident'}"].append(
                    monotonic() - due_s
                )
                due_s = monotonic()

    def send(self, client: Client, events: Iterator[Event], per_s: float) -> None:
        def post(event: Event, due_s: float, before: Sequence[Future[None]]) -> None:
            if event["type"] == "tag_lifted":
                wait(before)  # or it might overtake its own tag
            client.ask("/events", event)
            self.times_s["POST /events"].append(monotonic() - due_s)

        with ThreadPoolExecutor(100) as pool:
            sent: list[Future[None]] = []
            while (due_s := self.began_s + len(sent) / per_s) < self.until_s:
                sleep(max(due_s - monotonic(), 0))
                sent.append(pool.submit(post, next(events), due_s, sent[-1:]))
        for one in sent:
            one.result()

    def keep_planning(self, service: Any, scenario_id: str, seed: int) -> None:
        while monotonic() < self.until_s:
            began_s, plan_id = monotonic(), service.ask(scenario_id, seed=seed)
            while not service.job(plan_id)["finished_at"]:
                sleep(0.5)
            self.times_s["a plan"].append(monotonic() - began_s)

    @property
    def reads_s(self) -> list[float]:
        return [s for what, times in self.times_s.items() if "GET" in what for s in times]

    def show(self, name: str) -> None:
        for what, times in (*sorted(self.times_s.items()), ("all reads", self.reads_s)):
            figures = statistics.median(times), _percentile_95(times), max(times)
            print(_ROW.format(name, what, len(times), *(f"{1000 * s:.0f}" for s in figures)))


def _percentile_95(times: Sequence[float]) -> float:
    return sorted(times)[int(0.95 * len(times))]


def _token(service: Any, name: str, scopes: list[str]) -> str:
    issued = service.api.post("tokens", json={"name": name, "scopes": scopes}).raise_for_status()
    return str(issued.json()["secret"])


def measure(service: Any, seconds: float, dashboards: int, events_per_s: float) -> list[Figure]:
    case = load_example("hao-123")
    scenario_id = service.add(case)
    opened = service.api.post("incidents", json={"scenario_id": scenario_id}).raise_for_status()
    path = f"incidents/{opened.json()['id']}"
    order = wait_for(lambda: service.api.get(path).json()["order"], "the first order")
    used = {step["target"] for step in order["steps"]}
    spare = [b.id for b in case.branches if b.switch != "none" and b.id not in used]
    screens = [
        Client(service, path, _token(service, f"screen {n}", ["read"])) for n in range(dashboards)
    ]
    ems = Client(service, path, _token(service, "EMS", ["ems", "forecasts", "tags"]))
    print(_ROW.format("", "request", "count", "median ms", "95% ms", "slowest ms"))
    api, runs = psutil.Process(service.process.pid), {}
    for name in ("idle", "loaded"):
        run = runs[name] = Run(seconds if name == "loaded" else min(seconds, 10))
        api.cpu_percent()
        with ThreadPoolExecutor(2 * dashboards + 3) as pool:
            parts = [pool.submit(screen.listen, run.until_s) for screen in screens]
            parts += [pool.submit(run.watch, screen, n) for n, screen in enumerate(screens)]
            if name == "loaded":
                parts.append(pool.submit(run.send, ems, telemetry(case, spare), events_per_s))
                parts += [pool.submit(run.keep_planning, service, scenario_id, n) for n in (0, 1)]
        for part in parts:
            part.result()
        run.show(name)
        print(f"{name}: the API's process used {api.cpu_percent():.0f}% of a core.")
    idle_ms, loaded_ms = (1000 * _percentile_95(run.reads_s) for run in runs.values())
    print(f"The target is {'met' if loaded_ms < TARGET_MS else 'missed'}.")
    return [
        Figure(
            "reads under load, 95th percentile",
            loaded_ms,
            "ms",
            baseline=idle_ms,
            baseline_is="no events or plans",
            at_most=TARGET_MS,
        ),
        Figure(
            "events under load, 95th percentile",
            1000 * _percentile_95(run.times_s["POST /events"]),
            "ms",
        ),
    ]


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--dashboards", type=int, default=50)
    parser.add_argument("--events-per-s", type=float, default=50)
    wanted = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as folder, running_service(folder, workers=2) as service:
        return measure(service, wanted.seconds, wanted.dashboards, wanted.events_per_s)


if __name__ == "__main__":
    main()
