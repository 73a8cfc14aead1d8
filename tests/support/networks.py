"""Test networks that fit in a few lines."""

import re

from drdss.solver.model.case import Case

LINK = re.compile(r"(\w+)([-=/~:])(\w+)(!?)")
MARKS = {
    "=": {},
    "-": {"switch": "remote"},
    "/": {"switch": "remote", "closed": False},
    "~": {"switch": "manual", "operate_min": 15},
    ":": {"switch": "manual", "operate_min": 15, "closed": False},
}


def network(links, loads=(), infeeds=None, units=(), branches=None, extra=None, **settings):
    """A 20 kV case from links such as "S-a a=b! b~c c/T".

    `=` has no switch, `-` and `/` are remote (closed, open), `~` and `:` manual (closed, open),
    and `!` marks a fault. Branch `a=b` has the id "a-b"; `branches` changes fields by id.
    `loads`, `infeeds` and `units` map a bus to its MW or to fields, and get the ids "La", "IS"
    and "Ga". By default the first bus has an infeed of 100 MW.
    """
    found = [LINK.fullmatch(link).groups() for link in links.split()]
    buses = list(dict.fromkeys(bus for one, _, other, _ in found for bus in (one, other)))
    infeeds = {buses[0]: 100} if infeeds is None else infeeds

    def rows(prefix, table, key):
        return [
            {"id": prefix + bus, "bus": bus} | (row if isinstance(row, dict) else {key: row})
            for bus, row in dict(table).items()
        ]

    return Case.model_validate(
        {
            "format": "drdss-case/1",
            "settings": settings,
            "buses": [
                {"id": bus, "kv": 20} for bus in dict.fromkeys([*buses, *infeeds, *dict(units)])
            ],
            "branches": [
                {"id": f"{one}-{other}", "from_bus": one, "to_bus": other}
                | {"r_ohm": 0.2, "x_ohm": 0.2, "faulted": bool(fault)}
                | MARKS[mark]
                | (branches or {}).get(f"{one}-{other}", {})
                for one, mark, other, fault in found
            ],
            "loads": rows("L", loads, "mw"),
            "infeeds": rows("I", infeeds, "delivery_mw"),
            "units": rows("G", units, "rated_mw"),
        }
        | (extra or {})
    )
