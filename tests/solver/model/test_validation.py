import json
import random

import pytest

from drdss.solver.model.case import Case
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.validation import validate_case, validate_document, validate_order
from tests.support.network_files import mangle_data, native

TAP = {"position": 0, "lowest": -2, "highest": 2, "ratio_per_step": 0.01}


def faults(data, validate=validate_case):
    with pytest.raises(InputError) as caught:
        validate(data)
    return caught.value.faults


def changed(table, **fields):
    data = native()
    (data[table] if table == "settings" else data[table][-1]).update(fields)
    return data


@pytest.mark.parametrize(
    ("table", "fields", "field", "cause"),
    [
        ("settings", {"v_min": 1.1}, "v_min", "must be below v_max (1.1), not 1.1"),
        ("settings", {"crews": 1.5}, "crews", "must be a whole number, not 1.5"),
        ("buses", {"kv": "20"}, "kv", "must be a number, not '20'"),
        ("buses", {"kv": float("nan")}, "kv", "must be a finite number, not nan"),
        ("buses", {"kv": 10**5000}, "kv", "is far too large"),
        ("buses", {"name": "a\0"}, "name", "holds U+0000"),
        ("buses", {"name": "a\ud800"}, "name", "holds U+D800"),
        ("branches", {"to_bus": "eest"}, "to_bus", "there is no bus 'eest'; did you mean 'east'?"),
        ("branches", {"to_bus": "south"}, "to_bus", "the branch joins bus 'south' to itself"),
        ("branches", {"switch": "auto"}, "switch", "must be 'none', 'remote' or 'manual'"),
        ("branches", {"tap": TAP | {"position": 3}}, "tap.position", "must be from -2 to 2, not 3"),
        ("branches", {"tap": TAP | {"lowest": 5}}, "tap.lowest", "must be at most highest"),
        ("branches", {"tap": TAP | {"lowest": -200}}, "tap.ratio_per_step", "takes the ratio to 0"),
        ("loads", {"mw": -1}, "mw", "must be at least 0, not -1"),
        ("loads", {"served_mw": 3}, "served_mw", "must be at most mw (2), not 3"),
        ("loads", {"served_mw": 1, "control": "block"}, "served_mw", "a block load is off or on"),
        ("loads", {"value": "high"}, "value", "must be a number or a list of [minute, value]"),
        ("loads", {"value": [[0, 1], [5]]}, "value", "step 2: each step must be a pair"),
        ("loads", {"value": [[5, 1], [5, 2]]}, "value", "minutes must rise"),
        ("loads", {"value": []}, "value", "must not be empty"),
        ("loads", {"cold_load": {"factor": 2}}, "cold_load.minutes", "is missing"),
        ("units", {"min_mw": 2}, "min_mw", "must be at most rated_mw (1), not 2"),
        ("units", {"min_mvar": 1, "max_mvar": 0}, "min_mvar", "must be at most max_mvar"),
        ("shunts", {"step": 3, "max_step": 2}, "step", "must be at most max_step"),
        ("infeeds", {"bus": "North"}, "bus", "there is no bus 'North'; did you mean 'north'?"),
        ("timeline", {"branch": "zz"}, "branch", "there is no branch 'zz'"),
        ("timeline", {"type": "fails"}, "type", "must be 'delivery_plan' or 'will_fail'"),
    ],
)
def test_one_mistake_is_one_fault_with_its_place(table, fields, field, cause):
    data = changed(table, **fields)
    (fault,) = faults(data)
    assert (fault.table, fault.field) == (table, field)
    assert fault.cause.startswith(cause)
    if table != "settings":
        assert (fault.row, fault.id) == (len(data[table]), data[table][-1].get("id"))


@pytest.mark.parametrize(
    ("table", "right", "wrong"),
    [
        ("buses", "kv", "kV"),
        ("buses", "kv", "vn_kv"),
        ("branches", "to_bus", "to"),
        ("branches", "r_ohm", "r_ohms"),
        ("loads", "mw", "p_mw"),
        ("units", "rated_mw", "ratedMW"),
        ("timeline", "minutes", "minuts"),
    ],
)
def test_a_misspelt_field_gets_the_right_name_and_is_not_also_missing(table, right, wrong):
    data = native()
    data[table][-1][wrong] = data[table][-1].pop(right)
    (fault,) = faults(data)
    assert (fault.field, fault.cause) == (wrong, f"unknown field; did you mean '{right}'?")


def test_a_repeated_id_names_both_rows():
    data = native()
    data["loads"] *= 2
    assert str(*faults(data)) == "loads, id 'town', field id: row 2 repeats the id of row 1"


def test_a_misspelt_table_does_not_spoil_every_reference_to_it():
    data = native()
    data["busses"] = data.pop("buses")
    assert [fault.cause for fault in faults(data)] == ["unknown field; did you mean 'buses'?"]


def test_faults_between_rows_are_found_beside_rows_that_do_not_parse():
    data = native()
    data["buses"] += [{"id": "north", "kv": -1}, 7]
    data["buses"][1]["kv"] = None
    data["branches"][0] |= {"r_ohm": "x", "from_bus": "nort"}
    data["loads"][0] |= {"mvar": [], "served_mw": 9}
    assert [(f.table, f.row, f.field) for f in faults(data)] == [
        ("buses", 2, "kv"),
        ("buses", 4, "kv"),
        ("buses", 4, "id"),
        ("buses", 5, None),
        ("branches", 1, "r_ohm"),
        ("branches", 1, "from_bus"),
        ("loads", 1, "mvar"),
        ("loads", 1, "served_mw"),
    ]


@pytest.mark.parametrize(
    ("table", "fields"),
    [
        ("branches", {"closed": False}),
        ("branches", {"r_ohm": 0, "x_ohm": 0, "rating_mva": None}),
        ("buses", {"kv": 0.4, "x": 1}),
        ("loads", {"control": "block", "served_mw": 0}),
        ("loads", {"control": "block", "served_mw": 2.00001}),
        ("loads", {"id": "diesel", "cold_load": None}),
    ],
)
def test_what_the_contract_allows_is_accepted(table, fields):
    row = getattr(validate_case(changed(table, **fields)), table)[-1]
    assert {name: getattr(row, name) for name in fields} == fields


def test_whole_numbers_serve_as_ids_whether_or_not_there_are_faults():
    data = json.loads(json.dumps(native()).replace('"east"', "7")) | {"$schema": "case.json"}
    data["units"][0]["bus"] = "7"
    assert validate_case(data).branches[1].to_bus == "7"
    assert [fault.field for fault in faults(data | {"name": 5})] == ["name"]


def test_a_flood_of_faults_is_cut_short_and_counted():
    found = faults(native() | {"loads": [{"id": n, "bus": "x", "mw": -1} for n in range(2500)]})
    assert len(found) == 1001
    assert found[-1].cause == "and 4,000 more faults"


def test_deep_nesting_is_a_fault():
    nested = []
    for _ in range(50_000):
        nested = [nested]
    assert {fault.field for fault in faults(changed("loads", value=nested))} == {"value"}


def test_an_order_may_carry_other_planners_fields():
    step = {"start": 0, "end": 1, "action": "open", "target": 3, "note": "x"}
    assert validate_order({"operations": [step], "summary": {}}).operations[0].target == "3"
    step["taget"] = step.pop("target")
    (fault,) = faults({"operations": [step]}, validate_order)
    assert str(fault) == "operations, row 1, field target: is missing; is 'taget' meant for it?"


def test_a_case_and_a_plan_in_each_others_place_are_named():
    assert "this is a case" in faults(native(), validate_order)[0].cause
    assert "this is a plan" in faults({"format": "drdss-plan/1"})[0].cause


def test_any_document_can_be_validated():
    found = faults({"sead": 1, "depth": 9}, lambda data: validate_document(PlanOptions, data))
    assert {str(fault) for fault in found} == {
        "field depth: must be at most 6, not 9",
        "field sead: unknown field; did you mean 'seed'?",
    }


def test_mangled_data_gives_a_case_or_faults_that_can_be_sent():
    rng, accepted = random.Random(1), 0
    for _ in range(2000):
        try:
            case = validate_case(mangle_data(changed("branches", tap=TAP), rng))
        except InputError as error:
            assert error.faults
            assert all("\0" not in str(f) and f.model_dump_json() for f in error.faults)
        else:
            accepted += 1
            assert Case.model_validate_json(case.to_json()) == case
    assert accepted > 20
