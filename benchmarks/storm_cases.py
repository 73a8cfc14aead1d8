"""Storms of our own on the benchmark networks: other faults, and many copies joined by ties."""

import json
import random
import runpy
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

import drdss
from benchmarks.figures import MissingError
from drdss.solver.grid.protection import apply_outage
from drdss.solver.model.base import Document
from drdss.solver.model.case import Branch, Case
from drdss.solver.model.curves import peak
from drdss.solver.model.options import Outage

SHARED = Path(__file__).resolve().parents[2] / "shared"
STORMS = ("faults-533", "storm-2k", "storm-10k")
TIES_BETWEEN_COPIES = 12

Row = TypeVar("Row", bound=Document)


def _shared(name: str) -> Path:
    if not (SHARED / name).exists():
        raise MissingError(f"needs ../shared/{name}")
    return SHARED / name


def storm_file(name: str) -> Path:
    return _shared(f"cases/{name}.json")


def yardstick(name: str) -> dict[str, float]:
    return json.loads(storm_file("yardsticks").read_text("utf-8"))[name]


def referee_verdict(case: Case, plan: drdss.Plan) -> tuple[dict[str, Any], float]:
    """What the referee says of a plan, and the seconds that its replay takes."""
    judge = runpy.run_path(str(_shared("referee.py")))["judge"]
    documents = json.loads(case.to_json()), json.loads(plan.to_json())
    began_s = time.perf_counter()
    return judge(*documents), time.perf_counter() - began_s


def read_storm(name: str) -> Case:
    return drdss.read(storm_file(name))


def healthy(case: Case) -> Case:
    """The network before its storm. A dead infeed delivers as much as the largest other."""
    largest_mw = max(peak(infeed.delivery_mw) for infeed in case.infeeds)
    return _changed(
        case,
        branches=tuple(
            _changed(b, faulted=False, closed=b.is_normally_closed)
            if b.faulted or b.closed != b.is_normally_closed
            else b
            for b in case.branches
        ),
        infeeds=tuple(
            i if peak(i.delivery_mw) else _changed(i, delivery_mw=largest_mw) for i in case.infeeds
        ),
    )


def fault_sites(case: Case, count: int, seed: int) -> tuple[str, ...]:
    """Closed branches drawn at random, with the kinds of switch that the case's own faults have."""
    kinds = {b.switch for b in case.branches if b.faulted}
    lines = [b.id for b in case.branches if b.is_normally_closed and b.switch in kinds]
    return tuple(random.Random(seed).sample(lines, count))


def other_faults(case: Case, seed: int, count: int | None = None) -> Case:
    """Another storm on the same network, after protection has acted.

    By default it has as many faults and as many dead infeeds as the case.
    """
    calm = healthy(case)
    if count is None:
        count = sum(branch.faulted for branch in case.branches)
        dead = sum(not peak(infeed.delivery_mw) for infeed in case.infeeds)
        lost = random.Random(seed).sample(case.infeeds, dead)
        ids = {infeed.id for infeed in lost}
        infeeds = tuple(_changed(i, delivery_mw=0.0) if i.id in ids else i for i in calm.infeeds)
    else:
        infeeds = calm.infeeds
    struck = apply_outage(calm, Outage(branches=fault_sites(case, count, seed))).case
    return _changed(struck, name=f"{case.name}, other faults {seed}", infeeds=infeeds)


def joined_copies(case: Case, copies: int = 10, seed: int = 0) -> Case:
    """Copies side by side, with all their faults and crews. Open ties join each to the next."""
    xs = [bus.x for bus in case.buses if bus.x is not None]
    width = 1.1 * (max(xs) - min(xs)) if xs else 0.0
    numbers = range(1, copies + 1)
    buses = tuple(
        _renamed(bus, n) if bus.x is None else _changed(_renamed(bus, n), x=bus.x + (n - 1) * width)
        for n in numbers
        for bus in case.buses
    )
    branches = (_renamed(b, n, "from_bus", "to_bus") for n in numbers for b in case.branches)
    at_buses = {
        name: tuple(_renamed(row, n, "bus") for n in numbers for row in getattr(case, name))
        for name in ("loads", "infeeds", "units", "shunts")
    }
    return _changed(
        case,
        name=f"{copies} copies of {case.name}",
        settings=_changed(case.settings, crews=case.settings.crews * copies),
        buses=buses,
        branches=(*branches, *_joining_ties(case, copies, seed)),
        **at_buses,
    )


def _joining_ties(case: Case, copies: int, seed: int) -> Iterator[Branch]:
    """Each is like one of the case's ties, but ends in the next copy."""
    ties, chance = [b for b in case.branches if not b.is_normally_closed], random.Random(seed)
    for n in range(1, copies):
        for tie in chance.sample(ties, min(len(ties), TIES_BETWEEN_COPIES)):
            ends = {"from_bus": f"C{n}.{tie.from_bus}", "to_bus": f"C{n + 1}.{tie.to_bus}"}
            yield _changed(tie, id=f"C{n}~C{n + 1}.{tie.id}", **ends)


def _renamed(row: Row, copy: int, *references: str) -> Row:
    return _changed(row, **{name: f"C{copy}.{getattr(row, name)}" for name in ("id", *references)})


def _changed(row: Row, **fields: object) -> Row:
    return row.model_copy(update=fields)
