"""Seeded switching orders for `random_case`: mostly sensible steps, with some slips."""

import random

from drdss.solver.grid.view import state_at
from drdss.solver.model.plan import Operation


def random_orders(case, seed, kind, accepts, tries=12):
    """Grow an order at random, and yield it with each try. A try is kept if `accepts` says so."""
    rng = random.Random(seed)
    kept, minute = [], 0.0
    for _ in range(tries):
        state = state_at(case, kept, minute, kind)
        move = rng.choice(_MOVES)
        steps = move(rng, state)
        if not steps:
            continue
        if rng.random() < 0.25:
            steps = _slip(rng, case, steps)
        order = sorted([*kept, *(Operation(**step) for step in steps)], key=lambda op: op.start)
        yield order
        if accepts(order):
            kept = order
            end = max(step["end"] for step in steps)
            minute = rng.choice([minute, end, end, end + rng.choice([0.5, 3, 8])])


def _switching(state, branch, action, start=None):
    start = state.minute if start is None else start
    step = {
        "start": start,
        "end": start + branch.operate_min,
        "action": action,
        "target": branch.id,
    }
    for entry in state.network.case.timeline if state.kind == "run" and action == "close" else ():
        if getattr(entry, "branch", None) == branch.id and start < (entry.until or 1e9):
            step |= {"end": start + entry.minutes, "outcome": "failed"}
    return step


def _switches(state, closed, live_ends=(0, 1, 2)):
    live = state.topology.live
    return [
        branch
        for row, branch in enumerate(state.network.case.branches)
        if branch.switch != "none"
        and state.closed[row] == closed
        and sum(live[list(state.network.buses_of("branches", row))]) in live_ends
    ]


def _one(rng, items):
    return rng.sample(items, min(1, len(items)))


def _open(rng, state):
    return [_switching(state, branch, "open") for branch in _one(rng, _switches(state, True))]


def _close(rng, state):
    branches = _switches(state, False, rng.choice([(1,), (1, 2), (0, 1, 2)]))
    return [_switching(state, branch, "close") for branch in _one(rng, branches)]


def _hot_transfer(rng, state):
    steps = [_switching(state, b, "close") for b in _one(rng, _switches(state, False, (2,)))]
    ends = {bus for step in steps for bus in step["target"].split("-")}
    near = [b for b in _switches(state, True, (2,)) if ends & {b.from_bus, b.to_bus}]
    return steps + [_switching(state, b, "open", steps[0]["end"]) for b in _one(rng, near)]


def _break_and_make(rng, state):
    """An open and a close that end together."""
    steps = _close(rng, state) + _open(rng, state)
    return [step | {"end": max(step["end"] for step in steps)} for step in steps]


def _timed(state, action, target, **fields):
    end = state.minute + state.network.case.settings.pickup_min
    return {"start": state.minute, "end": end, "action": action, "target": target.id, **fields}


def _move_load(rng, state):
    loads = list(enumerate(state.network.case.loads))
    if rng.random() < 0.85:
        live = state.topology.live[state.network.loads.bus]
        loads = [(row, load) for row, load in loads if load.control != "none" and live[row]]
    steps = []
    for row, load in _one(rng, loads):
        on_mw = float(state.loads.served_mw[row])
        action, mw = ("shed", on_mw) if on_mw > load.mw / 2 else ("pick_up", load.mw - on_mw)
        part = rng.choice([1, 0.3, 0.6]) if load.control == "partial" or rng.random() < 0.2 else 1
        steps.append(_timed(state, action, load, mw=mw * part))
    return steps


def _start(rng, state):
    return [_timed(state, "start", unit) for unit in _one(rng, state.network.case.units)]


def _set_output(rng, state):
    return [
        _timed(
            state, "set_output", unit, mw=unit.rated_mw * rng.uniform(-0.1, 1.2), end=state.minute
        )
        for unit in _one(rng, state.network.case.units)
    ]


def _several(rng, state):
    return [step for _ in range(3) for step in rng.choice(_MOVES[:-1])(rng, state)]


def _slip(rng, case, steps):
    """Spoil the last step in one of the ways that a person or another planner might."""
    step = steps[-1]
    takes_min = step["end"] - step["start"]
    others = case.branches if step["action"] in ("open", "close") else case.loads or case.branches
    slips = [
        {"end": step["start"] + takes_min / 2},
        {"end": step["end"] + 1},
        {"start": step["start"] + 0.5, "end": step["end"] + 0.5},
        {"start": step["start"] - 1},
        {"start": 59.5, "end": 59.5 + takes_min},
        {"start": 60, "end": 60 + takes_min},
        {"target": rng.choice(others).id},
        {"action": "open", "target": "nothing"},
        {"action": "toggle"},
        {"outcome": None if step.get("outcome") else "failed"},
        {"mw": step.get("mw", 0) * 1.5},
    ]
    return [*steps[:-1], step | rng.choice(slips)]


_MOVES = (
    *[_close] * 4,
    *[_move_load] * 3,
    *[_open, _hot_transfer, _start, _set_output] * 2,
    _break_and_make,
    _several,
)
