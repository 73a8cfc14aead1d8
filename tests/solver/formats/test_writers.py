"""What is written reads back the same, and pandapower itself agrees with it."""

import json
import random
import re

import pandapower as pp
import pytest

from drdss import plan
from drdss.solver.formats.export import case_at, plan_state
from drdss.solver.formats.geojson.writer import write_geojson
from drdss.solver.formats.pandapower.writer import write_pandapower
from drdss.solver.grid.view import describe_state, network_state, state_at
from drdss.solver.model.errors import InputError
from drdss.solver.model.plan import Operation
from drdss.solver.model.validation import validate_case
from tests.support.network_files import by_id, faults_of, mangle_data, native, read
from tests.support.random_cases import random_case
from tests.support.shared import shared_file

TABLES = ("buses", "branches", "loads", "infeeds", "units", "shunts")


def varied_case(seed):
    """Every kind of branch and injection, using only what pandapower can hold."""
    rng = random.Random(seed)
    names = ["7", "007", "Göta älv", "line3", "变电站", "a_b", "12", "x'y\"z"]
    rng.shuffle(names)
    buses = [
        {"id": name, "kv": rng.choice([20, 20, 20, 10]), "x": n, "y": 9}
        for n, name in enumerate(names)
    ]
    branches = []
    for n, (one, other) in enumerate([(rng.randrange(k), k) for k in range(1, 8)] + [(0, 7)]):
        ends = rng.sample([buses[one], buses[other]], 2)
        row = {"id": rng.choice([f"line{n}", f"switch{n}", f"b {n}"])}
        row |= {"from_bus": ends[0]["id"], "to_bus": ends[1]["id"]}
        row |= {"r_ohm": rng.random() / 2, "x_ohm": rng.uniform(0.1, 1)}
        if ends[0]["kv"] != ends[1]["kv"] or rng.random() < 0.2:
            row |= {"kind": "transformer", "ratio": rng.choice([1, 0.98, 1.013])}
            row |= rng.choice([{}, {"g_us": 5, "b_us": -20}]) | {"shift_deg": rng.choice([0, 30])}
            tap = {"position": 2, "lowest": -3, "highest": 5, "operable": False}
            row |= rng.choice([{}, {"tap": tap | {"ratio_per_step": rng.choice([0.01, -0.015])}}])
        else:
            row |= rng.choice([{"b_us": 80, "g_us": 1}, {"r_ohm": 0, "x_ohm": 0, "kind": "switch"}])
        row |= rng.choice([{}, {"rating_mva": rng.uniform(5, 9)}])
        row |= rng.choice([{}, {"switch": "remote"}, {"switch": "remote", "protection": True}])
        branches.append(
            row | ({"switch": "remote", "closed": False, "faulted": True} if n == 7 else {})
        )
    unit = {"rated_mw": 1, "running": True, "output_mw": 0.2}
    return validate_case(
        {
            "format": "drdss-case/1",
            "name": f"varied {seed}",
            "buses": buses,
            "branches": branches,
            "infeeds": [{"id": "grid", "bus": names[0], "delivery_mw": 50, "v_pu": 1.02}],
            "loads": [
                {"id": n, "bus": n, "mw": rng.random(), "mvar": 0.1, "name": "L"} for n in names
            ],
            "units": [
                unit | {"id": "pv", "bus": names[3], "output_mvar": 0.05},
                unit | {"id": "gen4", "bus": names[6], "holds_voltage": True, "max_mvar": 900},
                unit | {"id": "roof", "bus": names[2], "negative_load": True, "rated_mw": 0.2},
            ],
            "shunts": [{"id": "bank", "bus": names[4], "mvar": 0.1, "mw": 0.01, "step": 2}],
        }
    )


def solved(exported):
    net = pp.from_json_string(exported.content.decode(), convert=True)
    pp.runpp(net, numba=False, tolerance_mva=1e-7)
    return net


def results(net, table, column):
    return dict(zip(net[table].get("drdss_id", ()), net[f"res_{table}"][column], strict=True))


def assert_pandapower_agrees(net, state):
    voltages, buses, branches = (
        results(net, "bus", "vm_pu"),
        by_id(state.buses),
        by_id(state.branches),
    )
    ours = {bus: buses[bus].voltage_pu or float("nan") for bus in voltages}
    assert voltages == pytest.approx(ours, abs=1e-6, nan_ok=True)
    for table in ("line", "trafo"):
        for branch, percent in results(net, table, "loading_percent").items():
            if branches[branch].loading is not None:
                assert percent / 100 == pytest.approx(branches[branch].loading, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_pandapower_json_reads_back_unchanged(seed):
    case = varied_case(seed)
    exported = write_pandapower(case)
    back = read(exported.content).case
    lost = {item.kind for item in exported.report.left_out}
    assert lost <= {"v_pu of"} and back.name == case.name
    assumed = {"value", "zone", "available_mw", "tap", "cold_left", "v_pu" if lost else ""}
    for table in TABLES:
        rows = by_id(getattr(back, table))
        assert rows.keys() == by_id(getattr(case, table)).keys()
        for row in getattr(case, table):
            found = rows[row.id]
            assert found.model_dump(exclude=assumed) == pytest.approx(
                row.model_dump(exclude=assumed)
            )
            if getattr(row, "tap", None):
                assert found.tap.model_dump() == pytest.approx(row.tap.model_dump())


@pytest.mark.parametrize("seed", range(4))
def test_pandapower_solves_a_written_case_alike(seed):
    case = varied_case(seed)
    assert_pandapower_agrees(solved(write_pandapower(case)), network_state(case))


@pytest.mark.parametrize("seed", range(15))
def test_whatever_changes_on_the_way_through_pandapower_is_reported(seed):
    case = random_case(seed)
    exported = write_pandapower(case)
    back = by_id(read(exported.content).case.branches)
    reasons = {(i.kind, name): i.reason for i in exported.report.left_out for name in i.ids}
    for branch in case.branches:
        found = back[branch.id].model_dump()
        changed = [k for k, v in branch.model_dump().items() if found[k] != pytest.approx(v)]
        assert "closed" not in changed
        assert all(field in reasons["branches", branch.id] for field in changed)
    assert all("value" in reasons["loads", x.id] for x in case.loads if x.value != 1)


def test_pandapower_confirms_the_end_state_of_a_fault_on_oberrhein():
    original = shared_file("networks/pandapower/mv_oberrhein.json").read_bytes()
    case = read(original).case
    found = plan(case, faults=["line5"])
    assert any(step.action == "close" and step.gained_mw for step in found.operations)
    state = plan_state(case, found)
    exported, seen = write_pandapower(state), describe_state(state)
    net, before = solved(exported), pp.from_json_string(original.decode())
    assert net.res_load.p_mw.sum() == pytest.approx(seen.served_mw)
    assert seen.served_mw > describe_state(plan_state(case, found, 0)).served_mw
    assert_pandapower_agrees(net, seen)
    assert not net.res_line.i_ka.fillna(0)[5]
    assert list(net.bus.index) == list(before.bus.index)
    wiring = ["bus", "element", "et"]
    assert net.switch[wiring].values.tolist() == before.switch[wiring].values.tolist()
    back = read(exported.content).case
    assert {b.id: b.closed for b in back.branches} == {b.id: b.closed for b in seen.branches}
    assert [b.id for b in back.branches if b.faulted] == ["line5"]


def island():
    data = native() | {
        "timeline": [],
        "infeeds": [{"id": "grid", "bus": "north", "delivery_mw": 0}],
    }
    data["branches"][0] |= {"switch": "manual", "closed": False}
    data["branches"][1] |= {"switch": "remote", "closed": False, "x_ohm": 0}
    data["units"] = [
        {"id": "diesel", "bus": "east", "rated_mw": 9, "black_start": True, "running": True}
    ]
    data["loads"][0] |= {
        "cold_load": {"factor": 1.5, "minutes": 10},
        "profile": [[0, 1], [20, 0.5]],
    }
    return validate_case(data)


@pytest.mark.parametrize(("minute", "mw"), [(0, 0), (5, 3), (15, 2), (9000, 1)])
def test_each_minute_has_its_own_demand_and_a_unit_may_lead(minute, mw):
    state = state_at(island(), [Operation(start=0, end=1, action="close", target="b")], minute)
    exported = write_pandapower(state)
    net = solved(exported)
    assert (net.res_load.p_mw.sum(), exported.report.minute) == (pytest.approx(mw), minute)
    assert_pandapower_agrees(net, describe_state(state))
    back = read(exported.content).case
    assert [(unit.id, unit.black_start) for unit in back.units] == [("diesel", True)]
    assert not back.infeeds
    assert read(write_geojson(state).content).case == case_at(state)


def test_the_charging_of_a_transformer_becomes_shunts():
    data = native()
    data["branches"][0] |= {"ratio": 1.05, "b_us": 900}
    case = validate_case(data)
    exported = write_pandapower(case)
    assert_pandapower_agrees(solved(exported), network_state(case))
    assert any("two shunts" in item.reason for item in exported.report.left_out)


def test_iron_loss_alone_stays_in_its_transformer():
    data = native()
    data["branches"][0] |= {"ratio": 1.05, "g_us": 70}
    back = read(write_pandapower(validate_case(data)).content).case
    assert (by_id(back.branches)["a"].g_us, len(back.shunts)) == (pytest.approx(70, rel=1e-4), 1)


def test_what_is_changed_in_pandapower_counts():
    data = native()
    data["branches"][1] |= {"switch": "remote"}
    net = pp.from_json_string(write_pandapower(validate_case(data)).content.decode(), convert=True)
    net.switch.loc[net.switch.index[0], "closed"] = False
    pp.create_load(net, 0, 0.25)
    back = read(pp.to_json(net)).case
    assert [b.from_bus for b in back.branches if not b.closed] == ["south"]
    assert {(x.bus, x.mw) for x in back.loads} == {("south", 2), ("north", 0.25)}


@pytest.mark.parametrize("seed", range(20))
def test_geojson_reads_back_unchanged(seed):
    for case in (random_case(seed), varied_case(seed)):
        imported = read(write_geojson(case).content)
        assert (imported.case, imported.report.format) == (case, "geojson")


@pytest.mark.parametrize(
    ("origin", "stated", "plane", "warning"),
    [
        ((7.8, 48.4), "lonlat", None, None),
        ((7.8, 48.4), None, None, "look like longitude"),
        ((7.8, 48.4), "km", "kilometre", "not longitude"),
        ((0, 0), None, "unknown", "not longitude"),
        ((3_412_000, 5_361_000), None, "unknown", "not longitude"),
    ],
)
def test_geojson_says_what_its_coordinates_are(origin, stated, plane, warning):
    data = native() | {"settings": {"coordinates": stated} if stated else {}}
    for n, bus in enumerate(data["buses"][:2]):
        bus |= {"x": origin[0] + n, "y": origin[1]}
    exported = write_geojson(validate_case(data))
    written = json.loads(exported.content)
    assert re.findall(r'UNIT\[\\"(\w+)', json.dumps(written.get("crs"))) == [plane] * bool(plane)
    assert [warning in text for text in exported.report.warnings] == [True] * bool(warning)
    features = {f["properties"]["id"]: f for f in written["features"]}
    assert features["a"]["geometry"]["coordinates"] == [[*origin], [origin[0] + 1, origin[1]]]
    assert features["b"]["geometry"] is None
    assert ("geometry of branches", ("b",)) in {(i.kind, i.ids) for i in exported.report.left_out}
    assert 0.99 < features["south"]["properties"]["state_voltage_pu"] < 1


def test_properties_that_a_gis_adds_are_reported():
    case = varied_case(0)
    imported = read(write_geojson(case).content.replace(b'"buses", ', b'"buses", "fid": 1, '))
    assert imported.case == case
    assert [(i.kind, i.ids) for i in imported.report.left_out] == [("property of buses", ("fid",))]


def test_other_geojson_is_refused_with_the_reason():
    roads = {"type": "FeatureCollection", "features": [{"properties": {"highway": "primary"}}]}
    assert "properties that DRDSS writes" in faults_of(json.dumps(roads))[0].cause


@pytest.mark.parametrize("write", [write_geojson, write_pandapower])
def test_a_mangled_export_gives_a_case_or_an_input_error(write):
    data, rng, accepted = json.loads(write(varied_case(1)).content), random.Random(5), 0
    for frame in data.get("_object", {}).values():
        if isinstance(frame, dict) and "_object" in frame:
            frame["_object"] = json.loads(frame["_object"])
            del frame["dtype"], frame["orient"], frame["is_multiindex"], frame["is_multicolumn"]
    for _ in range(120):
        try:
            accepted += bool(read(json.dumps(mangle_data(data, rng))))
        except InputError as error:
            assert error.faults
    assert 0 < accepted < 120
