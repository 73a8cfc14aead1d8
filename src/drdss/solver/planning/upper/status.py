"""Status recognition: islands, supply scopes, outage regions and the state of each device."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from drdss.solver.grid.arrays import flags, rows
from drdss.solver.grid.network import compile_network
from drdss.solver.model.analysis import (
    DeviceState,
    DeviceStatus,
    IslandStatus,
    OutageRegion,
    Status,
)
from drdss.solver.model.case import Case
from drdss.solver.model.curves import step_minutes
from drdss.solver.model.plan import Operation
from drdss.solver.planning.estimate.allocation import Allocation, allocate
from drdss.solver.planning.estimate.course import Course
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.graph import Graph, graph_of
from drdss.solver.planning.estimate.start import dead_sections


@lru_cache(maxsize=2)
def own_allocations(forest: Forest) -> tuple[Allocation, ...]:
    """What each island could restore if it had its whole supply scope to itself."""
    regions = forest.graph.regions
    return tuple(
        allocate(forest, [island], [section for number in beside for section in regions[number]])
        for island, beside in forest.regions_beside().items()
    )


def recognise(forest: Forest) -> Status:
    graph = forest.graph
    islands = tuple(
        IslandStatus(
            leader=leader.source.id,
            live_from_min=leader.live_from_min,
            buses=graph.bus_ids(members),
            scope=graph.bus_ids(list(allocation.scope)),
            transfer_index=allocation.shortfall,
        )
        for leader, members, allocation in zip(
            forest.leaders, forest.members, own_allocations(forest), strict=True
        )
    )
    states: list[DeviceState] = ["running" if live else "unrecoverable" for live in graph.live]
    regions = []
    for sections in _outage_regions(graph):
        reachable = _is_reachable(forest, sections)
        for section in sections if reachable else ():
            states[section] = "remaining"
        loads = (row for section in sections for row in graph.sections.sections[section].loads)
        load_mw = sum(graph.case.loads[row].mw for row in loads)
        regions.append(
            OutageRegion(buses=graph.bus_ids(sections), reachable=reachable, load_mw=load_mw)
        )
    return Status(islands=islands, regions=tuple(regions), devices=tuple(_devices(graph, states)))


def _outage_regions(graph: Graph) -> list[list[int]]:
    """A section with a fault or a dead infeed is a region by itself."""
    grouped = set(dead_sections(graph))
    alone = [[s] for s, live in enumerate(graph.live) if not live and s not in grouped]
    return graph.regions + alone


def _is_reachable(forest: Forest, sections: list[int]) -> bool:
    graph = forest.graph
    if any(forest.island[section] != DEAD for section in sections):
        return True
    if graph.has_infeed[sections[0]]:
        return False
    return any(graph.live[other] for section in sections for _, other in graph.neighbours[section])


def _devices(graph: Graph, states: list[DeviceState]) -> Iterator[DeviceStatus]:
    case, row, network = graph.case, graph.sections.bus_row, compile_network(graph.case)
    at_bus = [states[section] for section in graph.sections.section_of_bus]
    dead, table = ~flags(graph.live)[rows(graph.sections.section_of_bus)], network.branches
    for number in (table.faulted | dead[table.from_bus] | dead[table.to_bus]).nonzero()[0].tolist():
        branch = case.branches[number]
        ends = (at_bus[row[branch.from_bus]], at_bus[row[branch.to_bus]])
        lost = branch.faulted or "unrecoverable" in ends
        yield DeviceStatus(
            table="branches", id=branch.id, state="unrecoverable" if lost else "remaining"
        )

    off = dead[network.loads.bus]
    off[[d.load for demands in graph.controlled for d in demands if d.load is not None]] = True
    for load in (case.loads[number] for number in off.nonzero()[0].tolist()):
        yield DeviceStatus(table="loads", id=load.id, state=_off(at_bus[row[load.bus]]))
    for unit in case.units:
        state = at_bus[row[unit.bus]]
        if state != "running" or not unit.running:
            yield DeviceStatus(table="units", id=unit.id, state=_off(state))


def _off(bus_state: DeviceState) -> DeviceState:
    return "unrecoverable" if bus_state == "unrecoverable" else "remaining"


def mark_scheduled(case: Case, status: Status, operations: Sequence[Operation]) -> Status:
    """The status in which the devices that `operations` restore are `scheduled`."""
    graph = graph_of(case)
    course = Course(graph)
    done = sorted((op for op in operations if op.outcome != "failed"), key=lambda op: op.end)
    for operation in done:
        course.apply(operation)
    # An infeed may come live after the last operation, and may be dead again by the horizon.
    last_min, horizon_min = done[-1].end if done else 0.0, case.settings.horizon_min
    changes = {t for infeed in case.infeeds for t in step_minutes(infeed.delivery_mw)}
    changes |= {last_min + unit.start_min for unit in case.units if unit.black_start}
    minutes = {last_min, *(t for t in changes if last_min < t < horizon_min)}
    live = {section for minute in minutes for section in course.live(minute)}

    acted = {(op.action, op.target) for op in done}
    closed = {link.id: now for link, now in zip(graph.links, course.closed, strict=True)}
    row_of = compile_network(case).row_of

    def is_restored(device: DeviceStatus) -> bool:
        if device.table == "units":
            return ("start", device.id) in acted
        row = row_of[device.table][device.id]
        if device.table == "branches":
            branch = case.branches[row]
            return (
                closed.get(branch.id, branch.closed) and graph.section_of(branch.from_bus) in live
            )
        automatic = case.loads[row].control == "none"
        return ("pick_up", device.id) in acted or (
            automatic and graph.section_of(case.loads[row].bus) in live
        )

    devices = tuple(
        DeviceStatus(table=device.table, id=device.id, state="scheduled")
        if is_restored(device)
        else device
        for device in status.devices
    )
    return status.model_copy(update={"devices": devices})
