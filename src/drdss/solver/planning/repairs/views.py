"""A case as those parts of the planner see it that know nothing of repairs or of travel."""

from collections.abc import Iterable

from drdss.solver.grid.cache import per_case
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case, Unit
from drdss.solver.model.plan import Operation


def is_unconnected(unit: Unit) -> bool:
    return unit.mobile is not None and not unit.mobile.connected


@per_case
def without_unconnected(case: Case) -> Case:
    """A mobile generator is no source at its depot."""
    units = tuple(unit for unit in case.units if not is_unconnected(unit))
    return case if len(units) == len(case.units) else case.model_copy(update={"units": units})


def as_mended(state: GridState) -> Case:
    """The state's case, row for row, less the faults that are cleared and with the generators
    where they are."""
    network, case = state.network, state.network.case
    if not case.has_field_work:
        return case
    buses = zip(case.buses, network.bus_faulted.tolist(), strict=True)
    branches = zip(case.branches, network.branches.faulted.tolist(), strict=True)
    healthy = {"faulted": False}
    units = (
        unit.model_copy(
            update={
                "bus": network.id_of("buses", int(network.units.bus[row])),
                "black_start": unit.black_start and row not in state.field.generators,
            }
        )
        for row, unit in enumerate(case.units)
    )
    tables = {
        "buses": tuple(b if b.faulted == now else b.model_copy(update=healthy) for b, now in buses),
        "branches": tuple(
            b if b.faulted == now else b.model_copy(update=healthy) for b, now in branches
        ),
        "units": tuple(units),
    }
    return case.model_copy(update=tables)


def as_connected(case: Case, operations: Iterable[Operation]) -> Case:
    """With each generator that `operations` connect standing at its site."""
    sites = {op.target: op.bus for op in operations if op.action == "connect"}
    if not sites:
        return case
    units = (u.model_copy(update={"bus": sites[u.id]}) if u.id in sites else u for u in case.units)
    return case.model_copy(update={"units": tuple(units)})
