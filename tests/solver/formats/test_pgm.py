"""power-grid-model itself is the judge of what its files mean."""

import cmath
import json
import math
import random

import pytest
from power_grid_model import PowerGridModel
from power_grid_model.utils import json_deserialize, json_serialize

from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.view import network_state
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import Outage
from tests.support.network_files import by_id, faults_of, left_out, mangle_data, options_named, read

pytestmark = pytest.mark.filterwarnings("error")

NODES = {1: 110e3, 2: 20e3, 3: 20e3, 4: 20e3, 5: 400.0, 6: 10e3, 7: 20e3, 8: 10e3, 9: 20e3}


def ends(number, one, other, **fields):
    on = {"from_status": 1, "to_status": 1}
    return {"id": number, "from_node": one, "to_node": other} | on | fields


def taps(rng, sides, volts):
    side, (low, high) = rng.randrange(sides), rng.choice([(-4, 6), (6, -4)])
    stated = {"tap_side": side, "tap_min": low, "tap_max": high, "tap_size": volts[side] / 80}
    return stated | {"tap_pos": rng.randint(-5, 7), "tap_nom": rng.choice([0, 1])}


def network(seed=0):
    rng = random.Random(seed)
    cable = {"r1": 0.6, "x1": 0.4, "c1": 2e-6, "tan1": 0.01, "i_n": 300.0}
    tie = {rng.choice(["from_status", "to_status"]): 0}
    two = {"u1": 20.5e3, "u2": 420.0, "sn": 1e6, "uk": 0.06, "pk": 9e3, "i0": 0.01, "p0": 1e3}
    two |= {"winding_from": 2, "winding_to": 1, "clock": rng.choice([5, 11])}
    two |= {"uk_min": 0.05, "uk_max": 0.08, "pk_max": 12e3}
    three = {"id": 30, "node_1": 1, "node_2": 2, "node_3": 6, "u1": 115e3, "u2": 21e3, "u3": 10.2e3}
    three |= {"status_1": 1, "status_2": 1, "status_3": rng.choice([1, 1, 0])}
    three |= {"sn_1": 40e6, "sn_2": 30e6, "sn_3": 10e6, "uk_12": 0.09, "uk_13": 0.06, "uk_23": 0.03}
    three |= {"pk_12": 1e5, "pk_13": 3e4, "pk_23": 2e4, "i0": 0.003, "p0": 2e4, "uk_12_max": 0.1}
    three |= {"winding_1": 1, "winding_2": 1, "winding_3": 2, "clock_12": 0, "clock_13": 5}
    pairs = ["aa", "ba", "bb", "ca", "cb", "cc", *rng.choice([(), ("na", "nb", "nc", "nn")])]
    matrix = {
        f"{part}_{pair}": scale * rng.uniform(0.9, 1.1) * (1 if pair[0] == pair[1] else 0.3)
        for part, scale in [("r", 0.5), ("x", 0.8), *rng.choice([[], [("c", 3e-6)]])]
        for pair in pairs
    }
    # The library's mean counts cb more than ca, so they agree only where a and b lie alike.
    twins = {"bb": "aa", "cb": "ca", "nb": "na"}
    matrix = {key: matrix[key[:2] + twins.get(key[2:], key[2:])] for key in matrix}
    matrix |= {} if "c_aa" in matrix else {"c0": 1e-6, "c1": 2e-6}
    on, power = {"status": 1, "type": 0}, {"p_specified": 4e5, "q_specified": 1e5}
    phases = {"p_specified": [1e5, 2e5, 0.0], "q_specified": [1e4, 0.0, 3e4]}
    generic = {"r1": 0.1, "x1": 0.9, "g1": 1e-5, "b1": -4e-5, "k": 1.03, "theta": 0.2, "sn": 5e6}
    return {
        "node": [{"id": node, "u_rated": volts} for node, volts in NODES.items()],
        "line": [ends(10, 2, 3, **cable), ends(11, 2, 4, **cable), ends(12, 3, 4, **cable | tie)],
        "asym_line": [ends(13, 4, 9, **matrix)],
        "link": [ends(14, 3, 7), ends(15, 7, 4, **tie)],
        "generic_branch": [ends(16, 7, 8, **generic)],
        "transformer": [
            ends(20, 4, 5, **two | taps(rng, 2, (20e3, 400))),
            ends(21, 3, 5, **two | taps(rng, 2, (20e3, 400)) | tie),
        ],
        "three_winding_transformer": [three | taps(rng, 3, (110e3, 20e3, 10e3))],
        "source": [
            {"id": 40, "node": 1, "status": 1, "u_ref": 1.02}
            | rng.choice([{}, {"sk": 4e8, "rx_ratio": 0.3, "u_ref_angle": 0.3}, {"sk": 1e40}])
        ],
        "sym_load": [{"id": 50 + node, "node": node} | on | power for node in (3, 5, 6, 8, 9)],
        "asym_load": [{"id": 60, "node": 4} | on | phases],
        "sym_gen": [{"id": 61, "node": 7} | on | power],
        "asym_gen": [{"id": 62, "node": 9} | on | phases],
        "shunt": [{"id": 63, "node": 3, "status": 1, "g1": 1e-5, "b1": 1e-3}],
    }


def dataset(tables, **fields):
    about = {"version": "1.0", "type": "input", "is_batch": False, "attributes": {}}
    return json.dumps(about | {"data": tables} | fields)


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("seed", range(10))
def test_every_component_solves_as_in_the_library(seed, hz):
    text = dataset(network(seed))
    theirs = PowerGridModel(json_deserialize(text), hz).calculate_power_flow()
    case = read(text, frequency_hz=hz).case
    buses = by_id(network_state(case).buses)
    for node in theirs["node"]:
        bus = buses[str(node["id"])]
        ours = cmath.rect(bus.voltage_pu or 0, math.radians(bus.angle_deg or 0))
        assert ours == pytest.approx(cmath.rect(node["u_pu"], node["u_angle"]), abs=2e-6)
    flow = power_flow(case)
    if "1e+40" not in text:  # The library's own figure is then rounding noise.
        assert flow.source_mw == pytest.approx(theirs["source"]["p"].sum() / 1e6, abs=1e-5)
    high = [node["u_pu"] for node in theirs["node"] if node["energized"] and node["id"] != 5]
    assert (flow.vmin_pu, flow.vmax_pu) == pytest.approx((min(high), max(high)), abs=2e-6)


def test_every_layout_gives_the_same_case():
    tables = network()
    imported, arrays = read(dataset(tables)), json_deserialize(dataset(tables))
    assert imported.report.format == "power-grid-model"
    assert "frequency_hz" in options_named(imported)
    compact = json_serialize(arrays, use_compact_list=True)
    assert json.loads(compact)["attributes"]["node"] == ["id", "u_rated"]
    alone = dataset([tables], is_batch=True)
    for text in (compact, json_serialize(arrays), json.dumps(tables), alone):
        assert read(text).case == imported.case


def test_moving_a_tap_gives_what_the_file_would():
    tables = network(1)
    row = tables["transformer"][0]
    first, second = (
        by_id(read(dataset(tables | {"transformer": [row | {"tap_pos": n}]})).case.branches)[
            "transformer20"
        ]
        for n in (1, 3)
    )
    assert first.ratio + 2 * first.tap.ratio_per_step == pytest.approx(second.ratio)


def test_an_open_end_is_one_open_switch():
    tables = network()
    tables["line"][2] |= {"from_status": 1, "to_status": 0}
    branches = by_id(read(dataset(tables)).case.branches)
    assert branches["line12"].closed and not branches["line12_to"].closed
    assert (branches["line12_to"].from_bus, branches["link15"].closed) == ("4", False)


@pytest.mark.parametrize(("everywhere", "breaker"), [(None, "line10"), (False, "line10_breaker")])
def test_a_fault_trips_its_feeder_and_not_the_source(everywhere, breaker):
    tables = network()
    small = {
        "node": tables["node"][1:4],
        "line": tables["line"][:2],
        "sym_load": tables["sym_load"][:1],
    }
    small["source"] = [{"id": 40, "node": 2, "status": 1, "u_ref": 1, "sk": 1e8}]
    case = read(dataset(small), switch_every_branch=everywhere).case
    assert apply_outage(case, Outage(buses=("3",))).tripped == (breaker,)


def test_nothing_is_dropped_in_silence():
    tables = network()
    tables["sym_load"][0]["status"] = 0
    tables["sym_load"][1]["type"] = 1
    tables["sym_load"][2] |= {"type": 2, "p_specified": 0, "q_specified": 0}
    del tables["sym_load"][3]["q_specified"]
    tables |= {"sym_power_sensor": [{"id": 70}], "flux_capacitor": [{"id": 71}]}
    regulator = {"id": 72, "regulated_object": 61, "status": 1, "u_ref": 1.01, "q_max": 2e5}
    imported = read(dataset(tables | {"voltage_regulator": [regulator | {"q_min": "-inf"}]}))
    assert left_out(imported) == {
        ("sym_load", ("53",), 0.4),
        ("sym_load", ("56",), 0),
        ("sym_power_sensor", ("70",), None),
        ("flux_capacitor", ("71",), None),
    }
    for words in ("depend on voltage", "no q_specified", "flux_capacitor", "over the phases"):
        assert any(words in warning for warning in imported.report.warnings)
    unit = by_id(imported.case.units)["sym_gen61"]
    assert (unit.holds_voltage, unit.v_pu, unit.min_mvar, unit.max_mvar) == (True, 1.01, None, 0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dataset(network(), type="sym_output"), "only a dataset of type 'input'"),
        (dataset([{}, {}], is_batch=True), "a batch of scenarios"),
        ("// from the GIS\n" + dataset({}), "JSON has no comments"),
        ('[{"sym_load": []}]', "a batch of scenarios"),
        ('{"node": [{"id": 1, "u_pu": 1}]}', "results or updates"),
        (dataset({"node": [[1]]}, attributes={"node": ["id", "u_rated"]}), "has 1 values for 2"),
        (
            dataset(network() | {"link": [ends(14, 3, 77)]}),
            "link, id '14', field to_node: there is",
        ),
        (dataset(network() | {"line": [ends(10, 1, 2, r1=1, x1=1)]}), "a line joins equals"),
    ],
    ids=range(8),
)
def test_a_refusal_says_why(text, message):
    assert message in str(faults_of(text)[0])


def test_a_mangled_file_gives_a_case_or_an_input_error():
    rng, accepted, full = random.Random(4), 0, dataset(network(2))
    samples = [full, json_serialize(json_deserialize(full), use_compact_list=True)]
    for _ in range(300):
        try:
            imported = read(json.dumps(mangle_data(json.loads(rng.choice(samples)), rng)))
        except InputError as error:
            assert error.faults and all(fault.model_dump_json() for fault in error.faults)
        else:
            accepted += 1
            assert read(imported.case.to_json()).case == imported.case
            assert "\\u0000" not in imported.report.model_dump_json()
    assert 0 < accepted < 300
