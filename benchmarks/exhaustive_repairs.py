"""Every order of opens, closes and repairs on small storms, by code apart from the planner.

The storms have ample supply and no cold load, so no step gains by waiting, and no live switch by
being opened. It is then enough to try every sequence of steps and crews, each as early as may be.
As in the planner, a repair's points of isolation are not moved while it goes on.
"""

import math
import random
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from drdss.solver.model.case import Branch, Case
from drdss.solver.model.plan import Operation
from drdss.solver.model.validation import validate_case


def small_storm(seed: int) -> Case:
    """Two or three tripped feeders with two or three faults, ties, and one or two crews."""
    chance = random.Random(seed)
    buses, branches, loads, lines, ends = [{"id": "S", "kv": 20, "x": 0, "y": 0}], [], [], [], []

    def link(one: str, other: str, **fields: object) -> dict[str, object]:
        ids = {"id": f"{one}-{other}", "from_bus": one, "to_bus": other}
        branches.append(ids | {"r_ohm": 0.05, "x_ohm": 0.05} | fields)
        return branches[-1]

    def switch() -> dict[str, object]:
        manual = {"switch": "manual", "operate_min": chance.choice([10, 20])}
        return manual if chance.random() < 0.7 else {"switch": "remote"}

    for feeder, sections in zip("abc", chance.choice([(3, 2), (2, 2, 1), (3, 1, 1)]), strict=False):
        last, angle = "S", chance.uniform(0, 2 * math.pi)
        for number in range(2 * sections):
            name, km = f"{feeder}{number}", (number + 1) * chance.uniform(1.5, 2)
            buses.append(
                {"id": name, "kv": 20, "x": km * math.cos(angle), "y": km * math.sin(angle)}
            )
            loads.append(
                {"id": name, "bus": name, "mw": chance.uniform(0.05, 1) ** 2, "value": 5000}
            )
            if number % 2:
                lines.append((link(last, name), f"S-{feeder}0"))
            else:
                link(last, name, **(switch() if number else {"switch": "remote"}))
            last = name
        ends.append(last)
    link(ends[0], ends[1], closed=False, **switch())
    if chance.random() < 0.5:
        link(ends[0], "S", closed=False, **switch())
    faults = chance.sample(lines, chance.choice([2, 3, 3]))
    for line, breaker in faults:
        line["faulted"] = True
        next(b for b in branches if b["id"] == breaker).update(closed=False, normally_closed=True)
    crews = [
        {"id": f"crew-{n}", "bus": chance.choice(buses)["id"], "skills": ["cable"] * (n == 0)}
        | {
            "from_min": chance.choice([0, 0, 30]),
            "until_min": chance.choice([None, 200]) if n else None,
        }
        for n in range(chance.choice([1, 2, 2]))
    ]
    repairs = [
        {"id": f"R{n}", "branch": line["id"], "minutes": chance.randrange(20, 160, 10)}
        | {"skill": chance.choice([None, None, "cable"])}
        for n, (line, _) in enumerate(faults, 1)
    ]
    settings = {"horizon_min": 900, "operations_per_island": 100, "switching_cost": 50}
    return validate_case(
        {"format": "drdss-case/1", "settings": settings, "buses": buses, "branches": branches}
        | {"loads": loads, "crews": crews, "repairs": repairs}
        | {"infeeds": [{"id": "grid", "bus": "S", "delivery_mw": 100}]}
    )


class _Step(NamedTuple):
    end: float
    action: str
    target: str
    minutes: float
    crew: int | None
    place: tuple[float, float]


class _Node(NamedTuple):
    steps: tuple[_Step, ...]
    cost: float
    """Of the switching, and of the load that is back."""
    closed: frozenset[str]
    live_min: dict[str, float]
    ended: dict[str, float]
    """When each switch was last operated, and each faulted branch repaired."""
    crews: tuple[tuple[float, tuple[float, float]], ...]


class _Storm:
    def __init__(self, case: Case) -> None:
        self.case, self.best, self.best_steps = case, math.inf, ()
        at = {bus.id: (bus.x, bus.y) for bus in case.buses}
        self.place = {
            b.id: tuple((p + q) / 2 for p, q in zip(at[b.from_bus], at[b.to_bus], strict=True))
            for b in case.branches
        }
        self.around = {
            bus: [b for b in case.branches if bus in (b.from_bus, b.to_bus)] for bus in at
        }
        self.per_min = {load.bus: load.mw * load.value / 60 for load in case.loads}
        self.branch = {branch.id: branch for branch in case.branches}
        closed = frozenset(branch.id for branch in case.branches if branch.closed)
        live_min = dict.fromkeys(self.piece(case.infeeds[0].bus, closed)[0], 0.0)
        crews = tuple((crew.from_min, at[crew.bus]) for crew in case.crews)
        self.visit(_Node((), 0.0, closed, live_min, {}, crews))

    @cache  # noqa: B019
    def piece(self, bus: str, closed: frozenset[str]) -> tuple[list[str], list[Branch]]:
        """The buses that are closed to one, and all the branches at them."""
        buses = [bus]
        for here in buses:
            ends = (e for b in self.around[here] if b.id in closed for e in (b.from_bus, b.to_bus))
            buses += set(ends) - set(buses)
        return buses, [branch for here in buses for branch in self.around[here]]

    def timed(self, node, action, target, minutes, ready, skill=None) -> Iterator[_Step]:
        """The step by each crew that can take it, as early as it can."""
        place = self.place[target]
        if action != "repair" and self.branch[target].switch == "remote":
            yield _Step(ready + minutes, action, target, minutes, None, place)
            return
        for number, (crew, (free, at)) in enumerate(zip(self.case.crews, node.crews, strict=True)):
            there = free + 60 * math.dist(at, place) / self.case.settings.travel_kmh
            end = max(ready, there) + minutes
            if skill in (None, *crew.skills) and end <= (crew.until_min or math.inf):
                yield _Step(end, action, target, minutes, number, place)

    def repairs(self, node: _Node) -> Iterator[_Step]:
        for repair in (r for r in self.case.repairs if r.branch not in node.ended):
            _, around = self.piece(self.branch[repair.branch].from_bus, node.closed)
            ready = max(node.ended.get(b.id, 0) for b in around if b.id not in node.closed)
            minutes = repair.minutes + 2 * self.case.settings.earth_min
            yield from self.timed(node, "repair", repair.branch, minutes, ready, repair.skill)

    def switchings(self, node: _Node) -> Iterator[_Step]:
        for switch in (b for b in self.case.branches if b.switch != "none"):
            dead = [bus for bus in (switch.from_bus, switch.to_bus) if bus not in node.live_min]
            minutes, since = switch.operate_min, node.ended.get(switch.id, 0)
            if switch.id in node.closed and dead:
                yield from self.timed(node, "open", switch.id, minutes, since)
            elif switch.id not in node.closed and len(dead) == 1:
                _, around = self.piece(dead[0], node.closed)
                repaired = [node.ended.get(b.id, math.inf) for b in around if b.faulted]
                # It may be begun while the last of its opens is still under way.
                opened = [node.ended.get(b.id, 0) - minutes for b in around]
                fed = node.live_min.get(switch.from_bus, node.live_min.get(switch.to_bus))
                if (ready := max(since, fed, *repaired, *opened)) < math.inf:
                    yield from self.timed(node, "close", switch.id, minutes, ready)

    def after(self, node: _Node, step: _Step) -> _Node:
        cost, closed, live_min = node.cost, node.closed, node.live_min
        if step.action != "repair":
            cost, closed = cost + self.case.settings.switching_cost, closed ^ {step.target}
        if step.action == "close":
            buses, _ = self.piece(self.branch[step.target].from_bus, closed)
            live_min = dict.fromkeys(buses, step.end) | live_min
            cost += step.end * sum(self.per_min[bus] for bus in buses if bus not in node.live_min)
        crews = tuple(
            (step.end, step.place) if n == step.crew else crew for n, crew in enumerate(node.crews)
        )
        ended = node.ended | {step.target: step.end}
        return _Node((*node.steps, step), cost, closed, live_min, ended, crews)

    def visit(self, node: _Node) -> None:
        """Steps come in the order of their ends, so all that is dark has been so until the last."""
        now, horizon_min = node.steps[-1].end if node.steps else 0.0, self.case.settings.horizon_min
        dark = {bus: rate for bus, rate in self.per_min.items() if bus not in node.live_min}
        if (whole := node.cost + horizon_min * sum(dark.values())) < self.best:
            self.best, self.best_steps = whole, node.steps
        repairs, back_min = list(self.repairs(node)), dict.fromkeys(dark, now)
        for branch in (b for b in self.case.branches if b.faulted and b.id not in node.ended):
            soonest = min((s.end for s in repairs if s.target == branch.id), default=horizon_min)
            back_min[branch.from_bus] = back_min[branch.to_bus] = max(
                now, min(soonest, horizon_min)
            )
        if node.cost + sum(rate * back_min[bus] for bus, rate in dark.items()) >= self.best:
            return
        for step in sorted((*repairs, *self.switchings(node)), key=lambda step: step.end):
            if now - 1e-9 <= step.end < horizon_min:
                self.visit(self.after(node, step))


def best_order(case: Case) -> tuple[float, list[Operation]]:
    """The least outage cost of a `small_storm`, and an order that has it."""
    storm, operations = _Storm(case), []
    repair_of, earth_min = {r.branch: r for r in case.repairs}, case.settings.earth_min
    for step in storm.best_steps:
        parts, target, start = [(step.action, step.minutes)], step.target, step.end - step.minutes
        if step.action == "repair":
            work = ("repair", repair_of[target].minutes)
            parts = [("tag", 0), ("earth", earth_min), work, ("unearth", earth_min), ("untag", 0)]
            target = repair_of[target].id
        for action, minutes in parts:
            crew_id = case.crews[step.crew].id if minutes and step.crew is not None else None
            times = {"start": round(start, 6), "end": round(start + minutes, 6)}
            operations.append(Operation(action=action, target=target, crew_id=crew_id, **times))
            start += minutes
    return storm.best, operations
