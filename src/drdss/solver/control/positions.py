"""Between the grid's arrays and their sparse record in a situation."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drdss.solver.control.incident import Incident
from drdss.solver.control.roads import as_spot, as_whereabouts
from drdss.solver.grid.field_state import with_unit_at
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.model.curves import AnyCurve, Steps
from drdss.solver.model.incident import Amendments, Positions, Situation, Supply


def as_steps(curve: AnyCurve) -> Steps:
    return curve if isinstance(curve, tuple) else ((0.0, curve),)


def opening_situation(incident: Incident) -> Situation:
    grid = incident.opening
    plans = ((infeed.id, as_steps(infeed.delivery_mw)) for infeed in incident.case.infeeds)
    return Situation(
        served_mw=float(grid.loads.served_mw.sum()),
        served_customers=round(grid.loads.served_customers().sum()),
        supplies=tuple(Supply(infeed=name, plan_mw=mw, delivery_mw=mw) for name, mw in plans),
        amendments=incident.unamended,
        positions=record_positions(incident, grid),
    )


def record_positions(incident: Incident, grid: GridState) -> Positions:
    opening, loads = incident.opening, grid.loads
    columns = (loads.served_mw, loads.connected, loads.off_since_min)
    first = (opening.loads.served_mw, opening.loads.connected, opening.loads.off_since_min)
    moved = np.any([now != then for now, then in zip(columns, first, strict=True)], axis=0)
    rows = moved.nonzero()[0]
    taps = (grid.tap_position != opening.tap_position).nonzero()[0].tolist()
    shunts = (grid.shunt_step != opening.shunt_step).nonzero()[0].tolist()
    units = zip(grid.online_from_min.tolist(), grid.set_output_mw.tolist(), strict=True)
    return Positions(
        switched=(grid.closed != opening.closed).nonzero()[0].tolist(),
        blocked=(grid.automation_blocked != opening.automation_blocked).nonzero()[0].tolist(),
        taps=tuple((row, int(grid.tap_position[row])) for row in taps),
        shunts=tuple((row, int(grid.shunt_step[row])) for row in shunts),
        loads=tuple(
            zip(rows.tolist(), *(column[rows].tolist() for column in columns), strict=True)
        ),
        cold=tuple(loads.cold_left()),
        units=tuple((since < math.inf, _finite(since), _finite(mw)) for since, mw in units),
        repairs=grid.field.stages,
        crews=tuple(map(as_spot, grid.field.crews)),
        sites=tuple(
            (row, grid.network.id_of("buses", int(grid.network.units.bus[row])))
            for row, unit in enumerate(grid.network.case.units)
            if unit.mobile and not unit.mobile.connected and row not in grid.field.generators
        ),
    )


def restore_grid(
    incident: Incident,
    minute: float,
    amendments: Amendments,
    supplies: Sequence[Supply],
    positions: Positions,
) -> GridState:
    """The grid that `positions` were recorded from, on the case as amended.

    Its islands follow at `settle`.
    """
    network = compile_network(incident.amended(amendments))
    if network is incident.opening.network:
        grid = incident.opening.copy()
    else:
        grid = GridState(network, "run", incident.limits.delivery_floor_mw)
    grid.minute = minute
    grid.closed[list(positions.switched)] ^= True
    grid.automation_blocked[list(positions.blocked)] ^= True
    for row, position in positions.taps:
        grid.tap_position[row] = position
    for row, step in positions.shunts:
        grid.shunt_step[row] = step
    _restore_sources(grid, supplies, positions)
    _restore_loads(grid, positions)
    if positions.repairs or positions.crews or positions.sites:
        _restore_field(grid, positions)
    return grid


def _restore_field(grid: GridState, positions: Positions) -> None:
    """Rows that have just been added have no record yet."""
    stages, crews = positions.repairs, tuple(map(as_whereabouts, positions.crews))
    grid.field = replace(
        grid.field,
        stages=stages + grid.field.stages[len(stages) :],
        crews=crews + grid.field.crews[len(crews) :],
    )
    for row, bus in positions.sites:
        grid.field = grid.field.with_connected(row)
        grid.network = with_unit_at(grid.network, row, bus)
        grid.keep_islands_of(grid)


def _restore_sources(grid: GridState, supplies: Sequence[Supply], positions: Positions) -> None:
    for row, supply in enumerate(supplies):
        grid.delivery[row], grid.relief_until_min[row] = supply.delivery_mw, supply.relief_until_min
        grid.delivery_floor_mw[row] *= not supply.revised
    for row, (started, online_from_min, output_mw) in enumerate(positions.units):
        since_min = -math.inf if online_from_min is None else online_from_min
        grid.online_from_min[row] = since_min if started else math.inf
        grid.set_output_mw[row] = math.nan if output_mw is None else output_mw


def _restore_loads(grid: GridState, positions: Positions) -> None:
    loads = grid.loads
    if positions.loads:
        rows, *columns = (list(column) for column in zip(*positions.loads, strict=True))
        loads.served_mw[rows], loads.connected[rows], loads.off_since_min[rows] = columns
    loads.fresh_mw[:] = 0
    loads.resume_cold(positions.cold)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
