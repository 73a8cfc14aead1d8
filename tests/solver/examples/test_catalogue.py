import json

import pytest

from drdss.solver.examples import find_example, list_examples, load_example
from drdss.solver.model.errors import InputError
from tests.support.shared import shared_json

NAMES = [example.name for example in list_examples()]


@pytest.mark.parametrize("name", NAMES)
def test_suggested_faults_are_closed_branches(name):
    closed = {branch.id for branch in load_example(name).branches if branch.closed}
    assert set(find_example(name).faults) <= closed


@pytest.mark.parametrize("name", [name for name in NAMES if not name.startswith("town")])
def test_benchmark_cases_ship_unchanged(name):
    assert json.loads(load_example(name).to_json()) == shared_json(f"cases/{name}.json")


def test_the_reconstruction_says_that_it_is_one():
    assert "reconstruction" in find_example("hao-123").description


@pytest.mark.parametrize("name", ["twon", "../cases/town", ""])
def test_an_unknown_name_lists_the_known_ones(name):
    with pytest.raises(InputError, match="choose from town, town-storm, hao-123"):
        load_example(name)
