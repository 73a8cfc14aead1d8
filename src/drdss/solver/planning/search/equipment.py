"""The search's tables of sections, switches, loads and sources, as they stand at the outset."""

import math

import numpy as np

from drdss.solver.grid.arrays import Floats, Rows
from drdss.solver.grid.island_flow import solve_island
from drdss.solver.grid.network import Loads
from drdss.solver.grid.state import RELIEF_MIN, GridState
from drdss.solver.model.case import Branch, Infeed, Unit
from drdss.solver.model.curves import peak, step_minutes, value_at
from drdss.solver.planning.durations import SHORTEST_MIN, switching_min
from drdss.solver.planning.search.foresight import expected_delay_steps, profile_at, supply_steps
from drdss.solver.planning.search.kernel.tables import (
    LISTED,
    LOAD,
    NEVER,
    NONE,
    SECTION,
    SOURCE,
    SWITCH,
    UNSEEN,
    Record,
    Table,
)
from drdss.solver.planning.search.numbering import Numbering


def _hazard(branch: Branch, numbering: Numbering) -> float:
    """The share of time that load behind a branch loses to new faults on it."""
    settings, rate = numbering.case.settings, branch.faults_per_hour
    if not rate:
        return 0.0
    minutes = np.linspace(0, settings.horizon_min, 32 if step_minutes(rate) else 1, endpoint=False)
    return float(np.mean([value_at(rate, t) for t in minutes])) * settings.fault_outage_min / 60


def switch_table(numbering: Numbering, state: GridState, weighs_risk: bool) -> Table:
    switches = numbering.graph.switches
    branches = [numbering.case.branches[switch.branch] for switch in switches]
    table = np.zeros(len(switches), SWITCH)
    table["from_section"] = [switch.from_section for switch in switches]
    table["to_section"] = [switch.to_section for switch in switches]
    table["faulted"] = [switch.faulted for switch in switches]
    table["closed"] = table["closed_at_start"] = state.closed[[w.branch for w in switches]]
    table["minutes"] = [switching_min(branch) for branch in branches]
    table["manual"] = [branch.switch == "manual" for branch in branches]
    table["tie"] = [not branch.is_normally_closed for branch in branches]
    table["cold_only"] = [branch.operate_min < SHORTEST_MIN for branch in branches]
    table["due"] = NEVER
    for number, branch in enumerate(branches):
        if weighs_risk and (branch.failure_min or branch.faults_per_hour):
            row, delays = table[number], [delay for _, delay in expected_delay_steps(branch)]
            row["late"], row["least_late"] = delays[0], min(delays)
            row["risk_falls"] = min(delays) < max(delays) - SHORTEST_MIN * 10
            row["hazard"] = _hazard(branch, numbering)
    return table


def section_table(numbering: Numbering, state: GridState, weighs_risk: bool) -> Table:
    case, sections = numbering.case, numbering.graph.sections
    table = np.zeros(len(sections), SECTION)
    for name in ("island", "feed", "owner", "infeed", "former"):
        table[name] = NONE
    loads = state.network.loads
    controlled = np.array(numbering.graph.section_of_bus)[loads.bus[~loads.automatic]]
    counts = {
        "bus": [len(section.buses) for section in sections],
        "side": [len(section.switches) for section in sections],
        "load": np.bincount(controlled, minlength=len(sections)).tolist(),
    }
    for name, count in counts.items():
        table[f"end_{name}"] = np.cumsum(count)
        table[f"first_{name}"] = table[f"end_{name}"] - count
    table["faulted"] = table["barred"] = [section.faulted for section in sections]
    table["dark_at_start"] = ~state.topology.live[[section.buses[0] for section in sections]]
    table["listed"] = np.where(table["dark_at_start"], UNSEEN, LISTED)
    table["root"] = np.arange(len(sections))
    for number, infeed in enumerate(case.infeeds):
        row = table[numbering.section(infeed.bus)]
        if row["dark_at_start"]:
            row["barred"] = True
            row["infeed"] = number if peak(state.delivery[number]) > 0 else row["infeed"]
    table["open_to_supply"] = ~table["barred"]
    for number, unit in sorted(enumerate(case.units), key=lambda pair: pair[1].rated_mw):
        if unit.black_start:
            table["former"][numbering.section(unit.bus)] = len(case.infeeds) + number
    if weighs_risk and state.network.branches.faults_per_hour.ever_positive:
        table["own_hazard"] = [
            sum(_hazard(case.branches[row], numbering) for row in s.branches) for s in sections
        ]
    return table


def _cold_terms(loads: Loads, rows: Rows) -> Floats:
    """For each load the factor, its growth a minute, its cap, and how long it lasts."""
    cold = loads.cold
    growth = cold.growth_per_hour[rows]
    cap = cold.factor_after(rows, np.full(len(rows), NEVER))
    cap[np.isinf(cold.most_factor[rows]) & (growth > 0)] = 100
    factor = cold.factor_after(rows, loads.off_min[rows])
    return np.stack((factor, growth / 60, cap, cold.minutes[rows]), axis=1)


def place_automatic_loads(
    numbering: Numbering, state: GridState, notice_min: float, buses: Table, sections: Table
) -> None:
    """Add the load that comes on with its bus to the buses and sections."""
    table, size = state.network.loads, len(buses)
    rows = table.automatic.nonzero()[0]
    at = numbering.bus_number[table.bus[rows]]
    foreseen, lowest = table.profile.at(0).copy(), table.profile.at(0).copy()
    for row in table.profile.stepped_rows:
        load = numbering.case.loads[row]
        foreseen[row], lowest[row] = profile_at(load, 0, notice_min), _lowest(load.profile)
    profile, least = foreseen[rows], lowest[rows]
    mw = np.where(state.topology.live[table.bus], state.loads.served_mw, table.mw)[rows] * profile
    mvar = mw * table.mvar_per_mw[rows] + table.bare_mvar[rows] * profile
    buses["load_p"], buses["load_q"] = np.bincount(at, mw, size), np.bincount(at, mvar, size)
    buses["scale"] = 1

    cold = _cold_terms(table, rows)
    weight = table.mw[rows]
    total = np.bincount(at, weight, size)
    for column, (name, default) in enumerate(
        {"cold_factor": 1, "cold_growth": 0, "cold_cap": 1}.items()
    ):
        weighted = np.bincount(at, weight * cold[:, column], size)
        buses[name] = np.where(total > 0, weighted / np.maximum(total, 1e-30), default)
    within = buses["section"][at]
    sections["mw"] = np.bincount(within, weight, len(sections))
    sections["least_mw"] = np.bincount(within, weight * least * cold[:, 0], len(sections))
    np.maximum.at(sections["cold_min"], within, np.where(cold[:, 2] != 1, cold[:, 3] + 1e-9, 0))


def _lowest(profile: float | tuple[tuple[float, float], ...]) -> float:
    return min(value_at(profile, minute) for minute in (0.0, *step_minutes(profile)))


def load_table(numbering: Numbering, state: GridState, notice_min: float, buses: Table) -> Table:
    """The controlled loads. What they draw is added to `buses`."""
    rows, given = np.array(numbering.load_rows, np.intp), state.network.loads
    loads = [numbering.case.loads[row] for row in rows]
    table = np.zeros(len(rows), LOAD)
    table["bus"] = numbering.bus_number[given.bus[rows]]
    table["section"], table["item"] = buses["section"][table["bus"]], NONE
    table["mw"], table["q_per_p"] = given.mw[rows], given.mvar_per_mw[rows]
    served = state.loads.served_mw[rows]
    table["served"] = np.where(served > table["mw"] - 1e-6, table["mw"], served)
    table["partial"] = [load.control == "partial" for load in loads]
    table["scale"] = [profile_at(load, 0, notice_min) for load in loads]
    cold = _cold_terms(given, rows)
    table["cold_factor"], table["cold_growth"], table["cold_cap"], table["cold_min"] = cold.T
    drawn = table["served"] * table["scale"]
    np.add.at(buses["held_p"], table["bus"], drawn)
    np.add.at(buses["held_q"], table["bus"], drawn * table["q_per_p"])
    return table


def _describe_infeed(row: Record, infeed: Infeed, state: GridState, number: int) -> None:
    zones = [(other.zone, other.phase_sequence) for other in state.network.case.infeeds]
    row["infeed"] = row["former"] = True
    row["zone"] = NONE if infeed.zone is None else zones.index(zones[number])
    row["rated"] = max(peak(state.delivery[number]), state.delivery_floor_mw[number])
    row["online"] = row["cap"] > 0
    row["online_at"] = -NEVER if row["online"] else NEVER


def _describe_unit(row: Record, unit: Unit, state: GridState, number: int) -> None:
    row["former"], row["rated"], row["min_mw"] = unit.black_start, unit.rated_mw, unit.min_mw
    row["start_mw"], row["start_min"] = unit.start_mw, unit.start_min
    row["ramp"] = unit.ramp_mw_per_min or 0
    row["online_at"] = np.clip(state.online_from_min[number], -NEVER, NEVER)
    row["online"] = row["online_at"] <= 0
    if unit.hot_start_until_min is not None or unit.cold_start_from_min is not None:
        row["hot_until"] = -1 if unit.hot_start_until_min is None else unit.hot_start_until_min
        row["cold_from"] = NEVER if unit.cold_start_from_min is None else unit.cold_start_from_min
    row["min_q"] = -NEVER if unit.min_mvar is None else unit.min_mvar
    row["max_q"] = NEVER if unit.max_mvar is None else unit.max_mvar
    if not math.isnan(state.set_output_mw[number]):
        row["fixed"], row["fixed_p"] = True, state.set_output_mw[number]
        row["fixed_q"] = unit.output_mvar


def source_table(numbering: Numbering, state: GridState, notice_min: float, buses: Table) -> Table:
    """Infeeds, then units. The start-up power of those now starting is added to `buses`."""
    table, first_unit = np.zeros(len(numbering.sources), SOURCE), len(numbering.case.infeeds)
    table["min_q"], table["max_q"], table["hot_until"], table["zone"] = -NEVER, NEVER, NEVER, NONE
    for number, (row, source) in enumerate(zip(table, numbering.sources, strict=True)):
        steps = supply_steps(state, number, source, notice_min)
        row["bus"], row["section"] = numbering.bus(source.bus), numbering.section(source.bus)
        row["v2"], row["price"] = source.v_pu**2, source.energy_cost
        row["cap"], row["most"] = steps[0][1], max(mw for _, mw in steps)
        if isinstance(source, Infeed):
            _describe_infeed(row, source, state, number)
            continue
        _describe_unit(row, source, state, number - first_unit)
        if 0 < row["online_at"] < NEVER and state.topology.live[numbering.bus_rows[row["bus"]]]:
            row["cranking"] = True
            buses["held_p"][row["bus"]] += source.start_mw
    table["deadline"] = max(notice_min, RELIEF_MIN - 1)  # For limits that are broken already.
    if state.network.units.holds_voltage.any():
        _fix_voltage_holders(table[first_unit:], state)
    return table


def _fix_voltage_holders(units: Table, state: GridState) -> None:
    """A unit that holds its voltage is taken to keep the reactive output that it has now."""
    for flow in filter(None, (solve_island(state, island) for island in state.topology.islands)):
        for row, mva in zip(flow.island.units, flow.unit_mva, strict=True):
            if state.network.units.holds_voltage[row] and units["fixed"][row]:
                units["fixed_q"][row] = mva.imag
