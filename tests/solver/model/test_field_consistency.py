import copy

import pytest

from drdss.solver.model.errors import InputError
from drdss.solver.model.validation import validate_case
from tests.support.field_work import MOBILE, field_case

SOUND = field_case(
    "S/a a=b! b~c c=d",
    crews={"A": {"bus": "S", "skills": ["cable"]}, "B": {"x": 1, "y": 2}},
    repairs={"R": {"branch": "a-b", "skill": "cable"}, "Q": {"bus": "d"}},
    faulted=["d"],
    units={"S": MOBILE | {"mobile": {"sites": ["d"]}}},
).model_dump(mode="json", exclude_unset=True)


def changed(changes):
    data = copy.deepcopy(SOUND)
    for path, value in changes.items():
        *way, last = (int(part) if part.isdigit() else part for part in path.split("."))
        row = data
        for part in way:
            row = row[part]
        row[last] = value
    return data


# fmt: off
FAULTS = [
    ({"crews.0.bus": "s"}, "crews, id 'A', field bus: there is no bus 's'; did you mean 'S'?"),
    ({"crews.1.id": "A"}, "crews, id 'A', field id: row 2 repeats"),
    ({"crews.0.bus": None}, "field bus: say where the crew is"),
    ({"crews.1.bus": "a"}, "field bus: give a bus, or x and y, but not both"),
    ({"crews.1.y": None}, "field y: give both x and y"),
    ({"crews.1.from_min": 9, "crews.1.until_min": 5}, "until_min: must be at least from_min (9)"),
    ({"crews.1.speed_kmh": 0}, "crews, id 'B', field speed_kmh"),
    ({"crews.0.skills": ["s"] * 101}, "crews, id 'A', field skills"),
    ({"crews": [{"id": n, "bus": "S"} for n in range(1001)]}, "crews: "),
    ({"repairs.0.branch": "ab"}, "repairs, id 'R', field branch: there is no branch 'ab'"),
    ({"repairs.0.branch": "b-c"}, "branch 'b-c' is not faulted"),
    ({"repairs.1.bus": "c"}, "repairs, id 'Q', field bus: bus 'c' is not faulted"),
    ({"repairs.1.bus": None}, "give the branch or the bus"),
    ({"repairs.1.bus": None, "repairs.1.branch": "a-b"}, "has a repair already, 'R'"),
    ({"repairs.0.skill": "cables"}, "no crew has the skill 'cables'; did you mean 'cable'?"),
    ({"crews": []}, "no crew has the skill 'cable'; no crews are named"),
    ({"crews": [], "repairs.0.skill": None, "settings.crews": 0}, "must be 1 or more for repairs"),
    ({"repairs.0.minutes": 0}, "repairs, id 'R', field minutes"),
    ({"buses.1.x": None}, "repairs, id 'R', field branch: bus 'a' has no coordinates"),
    ({"buses.3.y": None}, "crews travel to manual switches, but bus 'c' has no coordinates"),
    ({"buses.0.x": None}, "units, id 'GS', field bus: bus 'S' has no coordinates"),
    ({"buses.4.x": None}, "field mobile.sites: bus 'd' has no coordinates"),
    ({"units.0.mobile.sites": ["z"]}, "field mobile.sites: there is no bus 'z'"),
    ({"units.0.black_start": False}, "field black_start: must be true for a mobile"),
    ({"units.0.running": True}, "field mobile.connected: must be true"),
    ({"settings.coordinates": "lonlat", "buses.2.y": 5e6}, "id 'b', field y: must be a latitude"),
    ({"settings.coordinates": "lonlat", "crews.1.x": 4e5}, "id 'B', field x: must be a longitude"),
]
# fmt: on


@pytest.mark.parametrize(("changes", "told"), FAULTS)
def test_a_fault_is_named_with_its_place(changes, told):
    with pytest.raises(InputError) as refusal:
        validate_case(changed(changes))
    assert told in str(refusal.value)


def test_without_travel_nothing_needs_coordinates():
    data = changed({"settings.travel_kmh": None, "crews.0.bus": None})
    data["buses"] = [bus | {"x": None, "y": None} for bus in data["buses"]]
    assert validate_case(data).crew_count == 2


def test_a_fault_elsewhere_makes_none_of_a_field_that_is_null():
    with pytest.raises(InputError) as refusal:
        validate_case(changed({"repairs.0.bus": None, "buses.0.kv": -1}))
    assert [fault.field for fault in refusal.value.faults] == ["kv"]
