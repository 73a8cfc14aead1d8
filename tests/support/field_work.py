"""Small cases with crews, repairs and mobile generators."""

from drdss.solver.model.validation import validate_case
from tests.support.networks import network

MOBILE = {"rated_mw": 3, "black_start": True, "mobile": {"connect_min": 20}}


def field_case(links, loads=(), crews=(), repairs=(), faulted=(), **more):
    """As `network`, with its buses 1 km apart along a line, and travel at 1 km a minute.

    `crews` maps an id to its bus or to fields, `repairs` an id to its branch or to fields, and
    `faulted` names buses. A repair takes 60 minutes, and earthing 10.
    """
    case = network(links, loads, **{"travel_kmh": 60, "operations_per_island": 9} | more)
    data = case.model_dump(exclude_unset=True)
    data["buses"] = [
        bus | {"x": x, "y": 0, "faulted": bus["id"] in faulted}
        for x, bus in enumerate(data["buses"])
    ]
    data["crews"] = _rows(crews, "bus", {})
    data["repairs"] = _rows(repairs, "branch", {"minutes": 60})
    return validate_case(data)


def _rows(table, key, defaults):
    return [
        {"id": name} | defaults | (row if isinstance(row, dict) else {key: row})
        for name, row in dict(table).items()
    ]
