import pytest

import drdss
from drdss.solver.planning.search import tidy
from tests.support.networks import network


@pytest.mark.parametrize("most_singly", [0, tidy.MOST_SINGLE_TRIES])
def test_no_switch_is_opened_for_load_that_can_never_come_on(monkeypatch, most_singly):
    monkeypatch.setattr(tidy, "MOST_SINGLE_TRIES", most_singly)
    heavy = [f"h{n}" for n in range(5)]
    links = " ".join(["S/a", *(f"S/{bus} {bus}-{bus}x {bus}x={bus}y!" for bus in heavy)])
    branches = {f"S-{bus}": {"rating_mva": 1} for bus in heavy}
    case = network(links, dict.fromkeys(heavy, 2) | {"a": 1}, branches=branches)
    assert [step.target for step in drdss.plan(case, effort=0).operations] == ["S-a"]
