from drdss.solver.grid.automation import with_blocks
from drdss.solver.grid.replay import replay
from drdss.solver.model.plan import Step
from tests.support.networks import network
from tests.support.orders import order

RECLOSER, TRANSFER = {"automation": "recloser"}, {"automation": "transfer"}


def steps(text):
    return [Step(**operation.model_dump()) for operation in order(text)]


def blocked(case, text):
    found = with_blocks(case, steps(text))
    assert not replay(case, found).violations
    return [step.target for step in found if step.action == "block"]


def test_only_schemes_that_would_fight_are_blocked():
    branches = {"S-a": RECLOSER, "b-T": TRANSFER, "S-x": RECLOSER, "x-T": TRANSFER}
    case = network("S-a a-b b/T S-x x/T", {"b": 1}, {"S": 9, "T": 9}, branches=branches)
    assert blocked(case, "") == []
    assert blocked(case, "0-1 open a-b") == ["b-T"]
    assert sorted(blocked(case, "0-1 open S-a")) == ["S-a", "b-T"]


def test_a_recloser_on_the_parallel_of_a_hot_transfer_is_blocked():
    zone, branches = {"delivery_mw": 9, "zone": "z"}, {"S-a": RECLOSER, "S-x": RECLOSER}
    case = network("S-a a-b b/T S-x", {"b": 1}, {"S": zone, "T": zone}, branches=branches)
    assert blocked(case, "0-1 close b-T; 1-2 open a-b") == ["S-a"]


def test_later_steps_are_renumbered_and_wait_for_the_block():
    case = network("S/a a/b", branches={"a-b": RECLOSER})
    first, second = steps("0-1 close S-a; 1-2 close a-b")
    first = first.model_copy(update={"reason": "On the way to step 2."})
    found = with_blocks(case, [first, second.model_copy(update={"after": (1,)})])
    assert [step.after for step in found] == [(), (1,), (1, 2)]
    assert found[1].reason == "On the way to step 3."


def test_a_block_needs_automation_that_is_not_blocked():
    case = network("S-a a-b", branches={"S-a": RECLOSER | {"automation_blocked": True}})
    found = replay(case, order("0-0 block S-a; 0-0 block a-b; 1-1 unblock S-a")).violations
    assert [violation.code for violation in found] == ["already_in_position", "not_controllable"]
