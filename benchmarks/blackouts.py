"""Seeded synthetic blackouts, and a disguise that changes a case in nothing but names and order."""

import json
import math
import random
from itertools import combinations

from drdss.solver.model.case import Case

Point = tuple[float, float]
Link = tuple[int, int]

_OHM_PER_KM = complex(0.1, 0.15)


def blackout(seed: int, buses: int = 20, horizon_min: int = 30) -> Case:
    """A dark 35 kV network with two stepped infeeds, one unit to start, and block loads.

    The same arguments give the same case everywhere: only `random()` is drawn on, which Python
    keeps stable between versions.
    """
    rng = random.Random(seed)
    places = [(0.0, 5.0), (10.0, 5.0)]
    places += [(_draw(rng, 1, 9, 2), _draw(rng, 0, 10, 2)) for _ in range(buses - 2)]
    lines, ties = _links(places, ties=round(buses * _draw(rng, 0.2, 0.35, 2)))
    loads = [_load(rng, bus) for bus in range(2, buses) if rng.random() < 0.8 or bus == 2]
    demand_mw = sum(load["mw"] for load in loads)
    return Case.model_validate(
        {
            "format": "drdss-case/1",
            "name": f"Generated blackout of {buses} buses, seed {seed}",
            "settings": {"horizon_min": horizon_min, "reserve_factor": 0.1, "pickup_factor": 0.3},
            "buses": [{"id": str(n), "kv": 35, "x": x, "y": y} for n, (x, y) in enumerate(places)],
            "branches": [_branch(places, link, link in lines) for link in lines + ties],
            "infeeds": _infeeds(rng, demand_mw, horizon_min),
            "units": [_unit(rng, buses, demand_mw)],
            "loads": loads,
        }
    )


def disguised(case: Case, seed: int) -> Case:
    """The same case with every table shuffled, every id renamed and some lines turned round."""
    rng = random.Random(seed)
    data = json.loads(case.to_json())
    tables = [t for t in ("buses", "branches", "loads", "infeeds", "units", "shunts") if t in data]
    names = {}
    for table in tables:
        data[table].sort(key=lambda _: rng.random())
        labels = sorted(range(len(data[table])), key=lambda _: rng.random())
        for row, label in zip(data[table], labels, strict=True):
            names[table, row["id"]] = f"{table[:2]}{label}"
            row["id"] = names[table, row["id"]]
    kv = {bus["id"]: bus["kv"] for bus in data["buses"]}
    refers_to = dict.fromkeys(("bus", "from_bus", "to_bus"), "buses")
    refers_to |= {"branch": "branches", "infeed": "infeeds"}
    for row in (row for table in [*tables, "timeline"] for row in data.get(table, ())):
        row.update({f: names[table, row[f]] for f, table in refers_to.items() if f in row})
    for row in data["branches"]:
        plain = kv[row["from_bus"]] == kv[row["to_bus"]]
        if plain and row.keys().isdisjoint({"ratio", "shift_deg", "tap"}) and rng.random() < 0.5:
            row["from_bus"], row["to_bus"] = row["to_bus"], row["from_bus"]
    return Case.model_validate(data)


def _draw(rng: random.Random, low: float, high: float, digits: int = 0) -> float:
    return round(low + (high - low) * rng.random(), digits)


def _links(places: list[Point], ties: int) -> tuple[list[Link], list[Link]]:
    """The shortest forest with one tree for each infeed, and the shortest links left as ties."""
    pairs = combinations(range(len(places)), 2)
    tree = [0, 0, *range(2, len(places))]
    lines, spare = [], []
    for one, other in sorted(pairs, key=lambda pair: math.dist(*(places[n] for n in pair))):
        if tree[one] != tree[other]:
            tree = [tree[one] if number == tree[other] else number for number in tree]
            lines.append((one, other))
        elif one > 1:
            spare.append((one, other))
    return lines, spare[:ties]


def _branch(places: list[Point], link: Link, normally_closed: bool) -> dict:
    ohm = _OHM_PER_KM * math.dist(*(places[n] for n in link))
    return {
        "id": f"{link[0]}-{link[1]}",
        "from_bus": str(link[0]),
        "to_bus": str(link[1]),
        "r_ohm": round(ohm.real, 4),
        "x_ohm": round(ohm.imag, 4),
        "rating_mva": 40,
        "switch": "remote",
        "closed": False,
        "normally_closed": normally_closed,
    }


def _load(rng: random.Random, bus: int) -> dict:
    mw = _draw(rng, 0.5, 3, 1)
    return {
        "id": f"L{bus}",
        "bus": str(bus),
        "mw": mw,
        "mvar": round(0.3 * mw, 2),
        "value": _draw(rng, 100, 10_000, -1),
        "control": "block",
        "served_mw": 0,
    }


def _infeeds(rng: random.Random, demand_mw: float, horizon_min: int) -> list[dict]:
    """Each step is a range of shares of the horizon, and one of shares of the demand."""
    west = [((0, 0), (0.1, 0.2)), ((0.3, 0.5), (0.25, 0.35)), ((0.65, 0.8), (0.4, 0.5))]
    east = [((0.08, 0.25), (0.15, 0.25)), ((0.5, 0.7), (0.35, 0.45))]
    return [
        {
            "id": name,
            "bus": str(bus),
            "v_pu": 1.03,
            "delivery_mw": [
                [
                    round(horizon_min * _draw(rng, *when, 3)),
                    round(demand_mw * _draw(rng, *size, 3), 1),
                ]
                for when, size in steps
            ],
        }
        for bus, (name, steps) in enumerate([("west", west), ("east", east)])
    ]


def _unit(rng: random.Random, buses: int, demand_mw: float) -> dict:
    return {
        "id": "G",
        "bus": str(2 + int(rng.random() * (buses - 2))),
        "rated_mw": round(demand_mw * _draw(rng, 0.18, 0.32, 2), 1),
        "start_mw": _draw(rng, 0.3, 0.8, 1),
        "start_min": _draw(rng, 2, 5),
        "ramp_mw_per_min": _draw(rng, 1, 2, 1),
    }
