"""What each infeed's transmission side is told (Hao et al. 2022, III-A and III-B-2)."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from drdss.solver.control.history import extend, infeed_demand_mw
from drdss.solver.control.incident import Incident
from drdss.solver.control.outlook import Outlook
from drdss.solver.grid.dispatch import take_balance
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.sections import Sections, find_sections
from drdss.solver.grid.state import GridState
from drdss.solver.model.curves import Steps, from_minute
from drdss.solver.model.incident import IncidentState
from drdss.solver.model.reports import InfeedFigures, ValueBlock


def infeed_figures(
    incident: Incident, state: IncidentState, minute: float
) -> tuple[InfeedFigures, ...]:
    outlook = Outlook(incident, state, minute)
    grid, graph = outlook.grid, find_sections(outlook.case)
    demand: list[list[tuple[float, float]]] = [[] for _ in grid.delivery]
    for at, planned in outlook.future():
        for steps, mw in zip(demand, infeed_demand_mw(planned), strict=True):
            extend(steps, at, mw)
    ends = [(step.partition, step.end) for step in outlook.remaining()]
    ends += [(s.partition, s.ended_min or s.end) for s in outlook.steps if s.begun_min is not None]
    unfinished = {s.partition for s in outlook.steps if s.status in ("planned", "under_way")}
    found = []
    for row, infeed in enumerate(incident.case.infeeds):
        dark = tuple(_value_curve(grid, _loads_in_reach(outlook, graph, infeed.bus)))
        found.append(
            InfeedFigures(
                infeed=infeed.id,
                delivery_mw=_from_now(outlook.situation.supplies[row].delivery_mw, outlook.minute),
                demand_mw=tuple(demand[row]),
                dark_value=dark,
                send_back_mw=_spare_mw(grid, int(grid.network.infeed_bus[row])),
                end_min=max((end for leader, end in ends if leader == infeed.id), default=None),
                complete=not dark and infeed.id not in unfinished,
            )
        )
    return tuple(found)


def _from_now(steps: Steps, minute: float) -> Steps:
    rest = from_minute(steps, minute)
    return tuple((as_moment(t + minute), mw) for t, mw in rest) if isinstance(rest, tuple) else ()


def _loads_in_reach(outlook: Outlook, graph: Sections, bus: str) -> list[int]:
    """Those on the infeed's own island, and on dead sections that may be switched on to it."""
    case, topology, home = outlook.case, outlook.grid.topology, graph.bus_row[bus]
    barred = {graph.section_of_bus[graph.bus_row[held]] for held in outlook.held}
    barred |= {number for number, section in enumerate(graph.sections) if section.faulted}
    queue = [graph.section_of_bus[home]] if graph.section_of_bus[home] not in barred else []
    seen = {*queue, *barred}
    for here in queue:
        for switch in (graph.switches[n] for n in graph.sections[here].switches):
            there, name = switch.other(here), case.branches[switch.branch].id
            far = graph.sections[there].buses[0]
            ours = topology.piece_of_bus[far] == topology.piece_of_bus[home]
            usable = not switch.faulted and (
                switch.closed or ("branches", name) not in outlook.forbidden
            )
            if usable and there not in seen and (ours or not topology.live[far]):
                seen.add(there)
                queue.append(there)
    return [row for section in queue for row in graph.sections[section].loads]


def _value_curve(grid: GridState, rows: Sequence[int]) -> Iterator[ValueBlock]:
    table, minute = grid.network.loads, grid.minute
    off_mw = (table.mw - grid.loads.served_mw) * table.profile.at(minute)
    value, by_value = table.value.at(minute), Counter[float]()
    for row in (row for row in rows if off_mw[row] > MW_TOLERANCE):
        by_value[float(value[row])] += off_mw[row]
    total_mw = 0.0
    for worth in sorted(by_value, reverse=True):
        total_mw += by_value[worth]
        yield ValueBlock(value=worth, mw=by_value[worth], cumulative_mw=total_mw)


def _spare_mw(grid: GridState, bus: int) -> float:
    island = grid.topology.island_at(bus)
    if island is None:
        return 0.0
    balance = take_balance(grid).within(island)
    usable_mw = (1 - grid.network.case.settings.reserve_factor) * np.sum(balance.unit_available_mw)
    return max(float(usable_mw) - balance.demand_mw, 0.0)
