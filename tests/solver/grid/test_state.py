from drdss.solver.grid.network import compile_network
from drdss.solver.grid.refusals import Workload, refusal
from drdss.solver.grid.rules import Rule
from drdss.solver.grid.state import GridState
from tests.support.networks import network
from tests.support.orders import order

CASE = network("S/a a/b", {"a": 1, "b": 2})


def test_operations_can_be_folded_over_a_state_one_at_a_time():
    state = GridState(compile_network(CASE))
    first, second = order("0-1 close S-a; 1-2 close a-b")
    assert refusal(state, second, Workload(state)).rule is Rule.BOTH_ENDS_DEAD
    for operation in (first, second):
        assert refusal(state, operation, Workload(state)) is None
        state.advance(operation.end)
        state.take_effect([operation])
    assert list(state.loads.served_mw) == [1, 2]
    state.revise_delivery(0, 0)
    state.settle()
    assert not state.topology.islands
    assert list(state.loads.served_mw) == [0, 0]


def test_a_copy_shares_nothing_that_changes():
    state = GridState(compile_network(CASE))
    twin = state.copy()
    twin.take_effect(order("0-1 close S-a"))
    twin.revise_delivery(0, 5)
    assert (state.closed.any(), state.loads.served_mw.any(), state.delivery) == (0, 0, [100])
    assert not compile_network(CASE).branches.closed.any()


def test_arrays_are_kept_for_the_same_case_only():
    assert compile_network(CASE) is compile_network(CASE)
    assert len(compile_network(CASE.model_copy(update={"loads": ()})).loads.mw) == 0
