import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drdss.solver.formats.text import parse_json_text
from drdss.solver.model.errors import InputError
from drdss.solver.model.sizes import DEEPEST_NESTING, MOST_FAULTS, MOST_FIELDS
from drdss.solver.model.validation import validate_case, validate_order


def case_of(buses, **tables):
    return {"format": "drdss-case/1", "buses": buses, "branches": [], "loads": []} | tables


def faults_of(data):
    with pytest.raises(InputError) as caught:
        validate_case(data)
    return caught.value.faults


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(
    st.lists(
        st.text('[]{}"\\é,', max_size=4), min_size=DEEPEST_NESTING - 2, max_size=DEEPEST_NESTING + 2
    )
)
def test_only_brackets_outside_text_count_as_nesting(texts):
    value = 0
    for text in texts:
        value = {text: value} if len(text) % 2 else [text, [] if value else 0, value]
    written = json.dumps(value, ensure_ascii=False)
    if len(texts) <= DEEPEST_NESTING:
        assert parse_json_text(written) == value
    else:
        with pytest.raises(InputError, match="nested too deeply"):
            parse_json_text(written)


def test_faults_far_down_a_long_table_keep_their_places():
    buses = [{"id": f"b{n}", "kv": 20} for n in range(1000)]
    buses[450]["kv"], buses[999]["id"] = -1, "b3"
    faults = faults_of(case_of(buses, loads=[{"id": "l", "bus": "nowhere", "mw": 1}]))
    assert [(fault.table, fault.row, fault.field) for fault in faults] == [
        ("buses", 451, "kv"),
        ("buses", 1000, "id"),
        ("loads", 1, "bus"),
    ]


def test_a_long_table_is_stored_as_it_was_given():
    data = case_of([{"id": f"b{n}", "kv": 20} for n in range(250)])
    assert json.loads(validate_case(data).to_json()) == data


def test_the_search_for_faults_ends_and_says_so():
    faults = faults_of(case_of([{}] * 100_000))
    assert len(faults) == MOST_FAULTS + 2
    assert "not counted" in faults[-1].cause


def test_other_planners_may_add_what_they_like_to_a_plan():
    added = {f"bus {n}": 1.0 for n in range(MOST_FIELDS + 1)}
    step = {"start": 0, "end": 1, "action": "open", "target": "a", "voltages": added}
    assert len(validate_order({"operations": [step], "voltages": added}).operations) == 1


def test_data_that_holds_itself_is_refused():
    data = case_of([])
    data["buses"].append(data)
    assert "nested more than 32 deep" in faults_of(data)[0].cause
