"""Seeded small cases that use every field of the contract, and are within the rules at minute 0."""

import random

from drdss.solver.grid.limits import starts_outside_limits
from drdss.solver.grid.replay import replay
from drdss.solver.model.case import Case

HORIZON_MIN = 60


def random_case(seed: int) -> Case:
    """A radial network of 4 to 14 buses with ties: after faults, in a blackout, or intact.

    Doing nothing is valid until an infeed's or a unit's curve changes, and often after.
    """
    rng = random.Random(seed)
    while True:
        case = Case.model_validate(_draft(rng, f"random-{seed}"))
        if not starts_outside_limits(case) and not replay(case, (), until_min=0.1).violations:
            return case


def _draft(rng, name):
    feeders = rng.choice([1, 2, 2, 3])
    size = rng.randint(feeders + 3, 14)
    # The first buses are the infeeds'; each other bus hangs from an earlier one.
    parent = {bus: rng.randrange(max(0, bus - 4), bus) for bus in range(feeders, size)}
    branches = {bus: _branch(rng, up, bus, head=up < feeders) for bus, up in parent.items()}
    buses = [{"id": f"b{bus}", "kv": 20} for bus in range(size)]
    story = rng.choice(["faults", "faults", "blackout", "intact"])
    if story == "faults":
        for bus in rng.sample(list(parent), rng.choice([1, 1, 2])):
            (buses[bus] if rng.random() < 0.2 else branches[bus])["faulted"] = True
            while parent[bus] >= feeders and (
                branches[bus]["switch"] == "none" or rng.random() < 0.8
            ):
                bus = parent[bus]
            branches[bus] |= {"closed": False, "normally_closed": True}
    elif story == "blackout":
        for branch in branches.values():
            if branch["switch"] != "none" and rng.random() < 0.9:
                branch |= {"closed": False, "normally_closed": True}
    all_branches = [*branches.values(), *_ties(rng, size, parent)]
    infeeds = [_infeed(rng, bus, story) for bus in range(feeders)]
    return {
        "format": "drdss-case/1",
        "name": name,
        "settings": _settings(rng),
        "buses": buses,
        "branches": all_branches,
        "infeeds": infeeds,
        "units": [_unit(rng, n, rng.choice(list(parent))) for n in range(rng.choice([0, 1, 2, 3]))],
        "loads": [_load(rng, bus, story) for bus in parent if rng.random() < 0.8],
        "timeline": _timeline(rng, infeeds, all_branches),
    }


def _between(rng, low, high):
    return round(rng.uniform(low, high), 2)


def _steps(rng, low, high, first=0, rising=False):
    minutes = [first, *sorted(rng.sample(range(first + 1, first + 40), 2))]
    values = [_between(rng, low, high) for _ in minutes]
    return list(zip(minutes, sorted(values) if rising else values, strict=True))


def _settings(rng):
    return {
        "horizon_min": HORIZON_MIN,
        "v_min": rng.choice([0.9, 0.95, 0.97]),
        "v_max": rng.choice([1.1, 1.05, 1.042]),
        "reserve_factor": rng.choice([0, 0, 0.1]),
        "pickup_factor": rng.choice([None, None, 0.25, 0.5]),
        "pickup_min": rng.choice([1, 1, 0.5]),
        "operations_per_island": rng.choice([1, 2, 100]),
        "crews": rng.choice([1, 1, 2]),
        "switching_cost": rng.choice([0, 5]),
    }


def _branch(rng, one, other, head=False):
    switch = "remote" if head else rng.choice(["none", "remote", "remote", "manual"])
    length = rng.choice([0, 1, 1, 1, 2, 5])
    ends = [f"b{one}", f"b{other}"]
    rng.shuffle(ends)
    return {
        "id": f"b{one}-b{other}",
        "from_bus": ends[0],
        "to_bus": ends[1],
        "r_ohm": length * _between(rng, 0.1, 1),
        "x_ohm": length * _between(rng, 0.1, 1),
        "rating_mva": rng.choice([None, 3, 6, 12]),
        "switch": switch,
        "operate_min": rng.choice([4, 7.5]) if switch == "manual" else 1,
    }


def _ties(rng, size, parent):
    pairs = [(a, b) for b in parent for a in range(b) if parent[b] != a]
    for one, other in rng.sample(pairs, min(len(pairs), rng.randint(1, 1 + size // 4))):
        tie = _branch(rng, one, other, head=rng.random() < 0.5)
        yield tie | {"closed": False} | ({"switch": "remote"} if tie["switch"] == "none" else {})


def _infeed(rng, bus, story):
    if story == "blackout":
        delivery = _steps(rng, 2, 12, first=rng.choice([0, 0, 6]), rising=True)
    else:
        delivery = rng.choice([_between(rng, 3, 15), 30, _steps(rng, 4, 14, rising=True)])
    return {
        "id": f"I{bus}",
        "bus": f"b{bus}",
        "delivery_mw": 0 if bus and rng.random() < 0.12 else delivery,
        "v_pu": rng.choice([1.0, 1.02, 1.04]),
        "zone": rng.choice(["main", "main", "main", "other", None]),
    }


def _unit(rng, number, bus):
    rated_mw = _between(rng, 1, 6)
    return {
        "id": f"G{number}",
        "bus": f"b{bus}",
        "rated_mw": rated_mw,
        "black_start": rng.random() < 0.55,
        "running": rng.random() < 0.3,
        "start_mw": rng.choice([0, 0.2, 0.5]),
        "start_min": rng.choice([0, 2, 5]),
        "ramp_mw_per_min": rng.choice([None, None, 0.5, 2]),
        "v_pu": rng.choice([1.0, 1.03]),
    } | rng.choice([{}, {}, {"available_mw": _steps(rng, rated_mw / 2, rated_mw)}])


def _load(rng, bus, story):
    mw = _between(rng, 0.2, 2.5)
    load = {
        "id": f"L{bus}",
        "bus": f"b{bus}",
        "mw": mw,
        "mvar": round(mw * rng.uniform(-0.1, 0.5), 3),
        "value": rng.choice([100, _between(rng, 50, 900), _steps(rng, 50, 900)]),
        "customers": rng.randrange(300),
        "control": rng.choice(["none", "none", "block", "partial"]),
    }
    if load["control"] != "none" and (story == "blackout" or rng.random() < 0.2):
        load["served_mw"] = 0
    if rng.random() < 0.4:
        load["cold_load"] = {"factor": _between(rng, 1.1, 2), "minutes": rng.choice([3, 10])}
    return load


def _timeline(rng, infeeds, branches):
    entries = []
    for infeed in infeeds:
        if rng.random() < 0.35:
            at = rng.randrange(1, 30)
            delivery = rng.choice([0, _between(rng, 1, 4), _steps(rng, 2, 15, first=at)])
            entries.append(
                {"type": "delivery_plan", "at": at, "infeed": infeed["id"], "delivery_mw": delivery}
            )
    for branch in branches:
        if not branch.get("closed", True) and rng.random() < 0.2:
            until, minutes = rng.choice([None, 8]), rng.choice([1, 3])
            entries.append(
                {"type": "will_fail", "branch": branch["id"], "until": until, "minutes": minutes}
            )
    return entries
