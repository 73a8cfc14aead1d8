"""Whatever is carried over from an earlier state or case equals what is found afresh."""

import random
from dataclasses import replace

import numpy as np
import pytest

from drdss.solver.examples import load_example
from drdss.solver.grid.columns import ColumnReader
from drdss.solver.grid.inspection import Inspector
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.grid.stated_limits import stated_limits
from drdss.solver.grid.topology import find_topology, islands_without, label_pieces
from drdss.solver.model.case import Load
from tests.support.networks import network
from tests.support.random_cases import random_case


def wander(case, seed, steps=25):
    """One state, changed at random in every way that bears on a flow, safe or not."""
    rng, state = random.Random(seed), GridState(compile_network(case))
    for _ in range(steps):
        state.advance(state.minute + rng.choice([0, 1, 7]))
        for row in rng.sample(range(len(state.closed)), rng.choice([0, 0, 1, 2])):
            state.closed[row] = rng.random() < 0.8
        if case.units and rng.random() < 0.4:
            unit = rng.randrange(len(case.units))
            if rng.random() < 0.5:
                state.online_from_min[unit] = state.minute + rng.choice([0, 2, np.inf])
            else:
                state.set_output_mw[unit] = rng.choice([0, 0.1, np.nan])
        if case.infeeds and rng.random() < 0.2:
            state.revise_delivery(rng.randrange(len(case.infeeds)), rng.choice([0, 0.5, 20]))
        row = rng.randrange(len(case.loads))
        state.loads.serve(row, case.loads[row].mw * rng.choice([0, 1]), state.minute)
        state.settle()
        yield state


def members(island):
    tables = island and (island.buses, island.branches, island.infeeds, island.units)
    return island and (island.leader, *(rows.tolist() for rows in tables))


def verdict(found):
    voltages = found.flow and found.flow.voltage_pu.tolist()
    breaches = found.live_faults, found.supply_breaches, found.flow_breaches
    return members(found.island), voltages, breaches, found.margins


@pytest.mark.parametrize("seed", range(20))
def test_islands_and_their_inspections(seed):
    case = random_case(seed)
    grid = compile_network(case)
    inspector, table = Inspector(stated_limits(grid)), grid.branches
    for state in wander(case, seed):
        afresh = state.copy()
        afresh.topology = find_topology(grid, state.closed, state.leaders())
        ends = table.from_bus[state.closed], table.to_bus[state.closed]
        assert (state.topology.piece_of_bus == label_pieces(len(case.buses), *ends)).all()
        expected = Inspector(replace(stated_limits(grid))).inspect(afresh)
        assert list(map(verdict, inspector.inspect(state))) == list(map(verdict, expected))


@pytest.mark.parametrize("seed", range(10))
def test_the_islands_without_one_branch(seed):
    case = random_case(seed)
    grid = compile_network(case)
    for state in wander(case, seed, steps=6):
        for island in state.topology.islands:
            for row in island.branches.tolist():
                closed = state.closed.copy()
                closed[row] = False
                whole = find_topology(grid, closed, state.leaders())
                expected = [members(whole.island_at(bus)) for bus in grid.buses_of("branches", row)]
                parts = islands_without(grid, island, row, state.leaders())
                assert list(map(members, parts)) == expected


def test_an_island_that_nothing_touched_is_not_inspected_again():
    state = GridState(compile_network(network("S-a a/b T-c", {"b": 1, "c": 1}, {"S": 9, "T": 9})))
    inspector = Inspector(stated_limits(state.network))
    before = inspector.inspect(state)
    state.closed[1] = True
    state.settle()
    after = inspector.inspect(state)
    assert (after[0].balance.demand_mw, after[1]) == (1, before[1])


def test_nothing_is_carried_over_to_another_network():
    state = GridState(compile_network(network("S-a", {"a": 1})))
    inspector = Inspector(stated_limits(state.network))
    assert not inspector.inspect(state)[0].live_faults
    state.network = replace(state.network, bus_faulted=np.array([False, True]))
    assert inspector.inspect(state)[0].live_faults


def test_an_amended_table_is_read_as_a_new_one_is():
    read = ColumnReader(id=object, mw=float, served_mw=float, value=object)
    loads = [Load(id=f"L{n}", bus="a", mw=n) for n in range(300)]
    first = read(tuple(loads))
    loads[7] = loads[7].model_copy(update={"served_mw": 2.0, "value": ((0.0, 1.0), (5.0, 2.0))})
    second = read(tuple(loads))
    assert second["id"] is first["id"]
    assert second["mw"] is first["mw"]
    assert (second["served_mw"][7], second["value"][7]) == (2, ((0, 1), (5, 2)))
    assert np.isnan(first["served_mw"]).all()
    assert first["value"][7] == 1


def test_an_amended_case_compiles_to_its_own_rows_and_buses():
    case = load_example("storm-2k")
    before = compile_network(case)
    moved = case.loads[0].model_copy(update={"id": "moved", "bus": case.buses[99].id})
    after = compile_network(case.model_copy(update={"loads": (moved, *case.loads[1:])}))
    assert (after.row_of["loads"]["moved"], after.loads.bus[0]) == (0, 99)
    assert "moved" not in before.row_of["loads"]
    assert before.loads.bus[0] != 99


def test_a_new_inspector_reuses_only_what_holds_of_the_first_state():
    state = GridState(compile_network(network("S-a T-c", {"a": 1, "c": 1}, {"S": 9, "T": 9})))
    first = Inspector(stated_limits(state.network)).inspect(state)
    later = Inspector(stated_limits(state.network)).inspect(state.adjusted(served_mw={0: 20}))
    assert later[1] is first[1]
    assert (bool(first[0].supply_breaches), bool(later[0].supply_breaches)) == (False, True)


@pytest.mark.parametrize("max_factor", [None, 1.1, 2])
def test_cold_load_grows_in_arrays_as_the_case_says(max_factor):
    cold = {"factor": 1.5, "minutes": 10, "growth_per_hour": 0.3, "max_factor": max_factor}
    case = network("S/a", {"a": {"mw": 1, "cold_load": cold}})
    off_min = [0, 30, 600]
    found = compile_network(case).loads.cold.factor_after(np.zeros(3, int), np.array(off_min))
    assert found.tolist() == list(map(case.loads[0].cold_load.factor_after, off_min))
