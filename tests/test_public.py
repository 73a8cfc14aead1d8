import json
import re
from pathlib import Path

import pytest

import drdss
from tests.support.networks import network

CASE = network("S-a a=b b-c c/d T-d", {"a": 1, "c": 2}, {"S": 10, "T": 10})


def test_every_public_name_loads_and_no_other_does():
    assert all(getattr(drdss, name) for name in drdss.__all__)
    assert sorted(drdss.__all__) == sorted(" ".join(drdss._HOMES.values()).split())
    assert not hasattr(drdss, "plann")


@pytest.mark.parametrize("faults", ["a-b", ["a-b"], {"a-b"}, iter(["a-b"])])
def test_faults_may_be_one_id_or_any_collection_of_them(faults):
    plan = drdss.plan(CASE, faults=faults)
    assert (plan.outage.branches, plan.summary.restored_mw) == (("a-b",), 2)


def test_keywords_override_the_options_and_progress_is_reported():
    shares = []
    options = drdss.PlanOptions(faults=("a-b",), seed=3, method="no-risk")
    plan = drdss.plan(CASE, options, seed=4, progress=lambda _, share: shares.append(share))
    assert plan.made_by.options == options.model_copy(update={"seed": 4})
    assert shares
    assert all(0 <= share <= 1 for share in shares)


def test_a_plan_is_checked_as_a_model_as_data_or_from_a_file(tmp_path):
    plan = drdss.plan(CASE, faults=["a-b"])
    (tmp_path / "plan.json").write_text(plan.to_json())
    for order in (plan, json.loads(plan.to_json()), tmp_path / "plan.json"):
        audit = drdss.check(CASE, order)
        assert (audit.valid, audit.outage_cost) == (True, pytest.approx(plan.summary.outage_cost))


def test_a_network_may_be_plain_data_or_an_examples_name():
    assert drdss.flow(json.loads(CASE.to_json())) == drdss.flow(CASE)
    assert drdss.read("town", crews=3).settings.crews == 3


def test_a_misspelt_keyword_is_named_with_the_right_one():
    with pytest.raises(drdss.InputError, match=r"metod.*method"):
        drdss.plan(CASE, metod="exact")


def test_a_case_changed_by_hand_is_still_validated():
    with pytest.raises(drdss.InputError, match="branches, id 'T-d'"):
        drdss.flow(CASE.model_copy(update={"buses": CASE.buses[:-1]}))


def test_the_picture_holds_the_plans_curve_and_shows_in_a_notebook():
    figure = drdss.plot(CASE, drdss.plan(CASE, faults="a-b"))
    network_axes, curve_axes = figure.axes
    assert list(curve_axes.patches[0].get_data().values[[0, -1]]) == [0, 2]
    assert {"Still dead", "Fault"} <= set(network_axes.get_legend_handles_labels()[1])
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[1] / "docs" / "python.md").read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert names["audit"].valid
