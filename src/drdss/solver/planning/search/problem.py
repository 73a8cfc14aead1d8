"""An outset in the form that the compiled search works on."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drdss.solver.grid.arrays import Rows
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import FIELD_WORK, SWITCHING, compile_network
from drdss.solver.grid.network import Table as CaseTable
from drdss.solver.grid.state import GridState
from drdss.solver.model.case import Case
from drdss.solver.model.curves import value_at
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.durations import pickup_min
from drdss.solver.planning.estimate.owners import normal_owners
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.repairs.steps import Remainder, remainders
from drdss.solver.planning.search import equipment, foresight, wiring
from drdss.solver.planning.search.field_work import no_field_work, with_field_work
from drdss.solver.planning.search.kernel import tables
from drdss.solver.planning.search.kernel.entry import prepare
from drdss.solver.planning.search.kernel.tables import NEVER, NONE, Model, Table
from drdss.solver.planning.search.numbering import Numbering, number_case

# Room in the log for partial loads, beyond what their size and the pickup limit call for.
SPARE_STEPS_PER_LOAD = 8
MOST_STEPS = 50_000
# The agenda holds this many times the controlled load that all sources together could carry.
LISTED_SHARE = 1.3


@dataclass(frozen=True, eq=False)
class Problem:
    """The tables at minute 0, before any island is rooted. Verification may tighten them."""

    numbering: Numbering
    model: Model
    edge_rows: Rows
    """For each edge, its row among the case's branches."""
    spare_transfers: int
    starts_sound: bool
    repairs_left: Sequence[Remainder] = ()

    def rooted(self) -> Model:
        """A copy of the tables with the live islands in place, ready for trials."""
        model = copy_model(self.model)
        prepare(model, self.starts_sound)
        return model

    @cached_property
    def first_rooted(self) -> Model:
        """The same for reading only, and without what is tightened later."""
        return self.rooted()


def copy_model(model: Model) -> Model:
    """The list of cold load has room for the worst case, of which little is ever in use."""
    cooling, used = np.zeros(len(model.cooling), tables.COOLING), model.run["end_cooling"][0]
    cooling[:used] = model.cooling[:used]
    return Model(*(cooling if table is model.cooling else _copied(table) for table in model))


def _copied(table: Table) -> Table:
    """As plain bytes: NumPy would copy records a field at a time, at many times the cost."""
    return table.view(f"V{table.itemsize}").copy().view(table.dtype)


def room_for_transfers(switches: int) -> int:
    return 8 + switches // 16


def build_problem(
    outset: Outset, options: PlanOptions, notice_min: float, starts_sound: bool
) -> Problem:
    """Work under way counts as done, but what it touches is not ready until it ends."""
    case, risk = outset.case, options.weighs_risk
    numbering, limits = number_case(case), operating_limits(case)
    state = outset.settled()

    edge_rows, chords = wiring.edge_rows(numbering, state.network)
    edges = wiring.edge_table(numbering, state, limits, edge_rows, chords)
    buses, links = wiring.bus_tables(numbering, state, limits, edges)
    sections = equipment.section_table(numbering, state, risk)
    equipment.place_automatic_loads(numbering, state, notice_min, buses, sections)
    switches = equipment.switch_table(numbering, state, risk)
    loads = equipment.load_table(numbering, state, notice_min, buses)
    sources = equipment.source_table(numbering, state, notice_min, buses)
    worth = foresight.worth_table(numbering)
    spare_transfers = room_for_transfers(len(switches))
    items = numbering.first_transfer_task + len(switches) + spare_transfers
    steps = 2 * items + _pickup_steps(case, loads, sources) + 8
    pools = np.zeros(len(sources) + 2, tables.POOL)
    pools["size"] = min(case.settings.operations_per_island, items)
    pools["size"][-1] = min(case.settings.crews, items)
    longest = len(buses) + 2 * len(switches) + items + len(case.repairs)
    lists = np.zeros((tables.LIST_ROWS, longest), np.int64)
    sides = [number for section in numbering.graph.sections for number in section.switches]
    lists[tables.SIDES, : len(sides)] = sides

    model = Model(
        run=_run_record(case, worth, loads, int(pools["size"][0])),
        buses=buses,
        edges=edges,
        links=links,
        sections=sections,
        switches=switches,
        loads=loads,
        sources=sources,
        pools=pools,
        free=np.zeros((len(pools), max(pools["size"]))),
        worth=worth,
        changes=foresight.change_table(numbering, state, notice_min, risk),
        cooling=np.zeros(
            steps + len(loads) + len(sections) * (2 + spare_transfers), tables.COOLING
        ),
        items=np.zeros(items, tables.ITEM),
        log=np.zeros(steps, tables.OPERATION),
        lists=lists,
        **no_field_work(),
    )
    if case.has_field_work:
        model = with_field_work(model, numbering, outset)
    spare_mw = sources["most"].sum() - buses["held_p"].sum()
    model.run["listed_mw"] = LISTED_SHARE * max(spare_mw, 0) + 4 * loads["mw"].max(initial=0)
    if (model.changes["kind"] == tables.PROFILE).any() or (loads["scale"] < 1).any():
        model.run["listed_mw"] = NEVER
    _forbid(model, numbering, state, outset)
    switching = [op for op in outset.under_way if op.action not in FIELD_WORK]
    for operation in switching:
        _wait_for(model, numbering, state, operation)
    latest = max((operation.end for operation in switching), default=0)
    if latest:
        fresh = (state.topology.live & ~GridState(state.network).topology.live)[numbering.bus_rows]
        for section in set(buses["section"][fresh]):
            sections["since"][section] = sections["since"][section] or latest
    _add_cold_left(model, numbering, state, latest)
    if not options.moves_partitions:
        _fix_partitions(model, numbering)
    left = remainders(case, outset.under_way)
    return Problem(numbering, model, edge_rows, spare_transfers, starts_sound, left)


def _pickup_steps(case: Case, loads: Table, sources: Table) -> int:
    partial, factor = loads[loads["partial"]], case.settings.pickup_factor
    steps = float(SPARE_STEPS_PER_LOAD * len(partial))
    rated = sources["rated"][sources["former"] & (sources["rated"] > 0)]
    if factor and len(rated):
        steps += (partial["mw"] * partial["cold_cap"]).sum() / (factor * rated.min())
    return math.ceil(min(steps + 64, MOST_STEPS))


def _run_record(case: Case, worth: Table, loads: Table, slots: int) -> Table:
    settings, run = case.settings, np.zeros(1, tables.RUN)
    first_load = len(worth) - len(loads)
    total = worth[1:first_load, 0].sum() + worth[first_load:, 0] @ loads["mw"] or 1.0
    run["horizon"], run["usable"] = settings.horizon_min, 1 - settings.reserve_factor
    run["pickup_factor"] = settings.pickup_factor or NEVER
    run["pickup_min"] = pickup_min(settings)
    run["switching_cost"], run["operation_cost"] = settings.switching_cost, 1e-9 * total
    run["big"] = 2 * total + 100 * settings.switching_cost
    run["slots"], run["confirm_isolation"], run["relist"] = slots, settings.confirm_isolation, True
    return run


def _add_cold_left(model: Model, numbering: Numbering, state: GridState, later_min: float) -> None:
    """Cold load that is on already. Some of it comes on only as work under way ends."""
    loads = numbering.case.loads
    entries: dict[tuple[int, int], tuple[float, float]] = {}
    controlled = {row: number for number, row in enumerate(numbering.load_rows)}
    for row, until_min, extra_mw in state.loads.cold_left():
        until_min += later_min * (not loads[row].cold_left or row in controlled)
        bus = model.buses[numbering.bus(loads[row].bus)]
        section, number = int(bus["section"]), controlled.get(row, NONE)
        if number != NONE:
            load = model.loads[number]
            load["extra"] += extra_mw
            bus["held_p"] += extra_mw * load["scale"]
            bus["held_q"] += extra_mw * load["scale"] * load["q_per_p"]
        elif bus["load_p"] > 0:
            bus["scale"] += extra_mw * value_at(loads[row].profile, 0) / bus["load_p"]
        last_min, mw = entries.get((section, number), (0.0, 0.0))
        entries[section, number] = max(last_min, until_min), mw + extra_mw
    cooling = sorted((*times, *place) for place, times in entries.items())
    model.cooling[: len(cooling)], model.run["end_cooling"] = cooling, len(cooling)
    for until_min, _, section, number in cooling:
        if number == NONE:
            model.sections["cold_until"][section] = until_min


def _forbid(model: Model, numbering: Numbering, state: GridState, outset: Outset) -> None:
    for table, name in outset.tagged:
        forbid(model, numbering, table, name)
    for section in (model.sections[numbering.section(bus)] for bus in outset.held):
        section["faulted"] = section["barred"] = True
        section["open_to_supply"] = False
    suspended = (numbering.graph.bus_row[bus] for bus in outset.suspended)
    model.pools["size"][list(_island_pools(state, suspended))] = 0


def forbid(model: Model, numbering: Numbering, table: CaseTable, name: str) -> None:
    """Keep the search from operating a switch, load or unit, or from making a repair."""
    row = compile_network(numbering.case).row_of[table][name]
    if table == "branches" and name in numbering.switch_number:
        model.switches["locked"][numbering.switch_number[name]] = True
    elif table == "loads" and row in numbering.load_rows:
        load = model.loads[numbering.load_rows.index(row)]
        load["mw"], load["since"] = load["served"], NEVER
    elif table == "repairs" and len(model.repairs):
        model.repairs["since"][row] = NEVER
    elif table == "units":
        unit = model.sources[len(numbering.case.infeeds) + row]
        unit["hot_until"], unit["cold_from"] = -1, NEVER


def _island_pools(state: GridState, buses: Iterable[int]) -> set[int]:
    leaders = (state.topology.islands[n].leader for n in state.topology.islands_at(buses))
    return {one.row + len(state.delivery) * (one.table == "units") for one in leaders}


def _occupy(model: Model, pool: int, until_min: float, whole: bool) -> None:
    free = model.free[pool, : model.pools["size"][pool]]
    taken = free if whole else free[:1]
    taken[:] = np.maximum(taken, until_min)
    free.sort()


def _wait_for(model: Model, numbering: Numbering, state: GridState, operation: Operation) -> None:
    network, end = state.network, operation.end
    buses, row = network.target_buses(operation), network.target_row(operation)
    pools = _island_pools(state, buses)
    # Relief has been counted already, so nothing may lean on it until it comes.
    eases = bool(pools) and operation.action in ("open", "shed")
    for pool in pools:
        _occupy(model, pool, end, eases)
    # One that began on dead equipment counts there, even if other work under way makes it live.
    if not (pools and GridState(compile_network(numbering.case)).topology.islands_at(buses)):
        _occupy(model, len(model.sources), end, False)
    for section in {numbering.graph.section_of_bus[bus] for bus in buses}:
        if operation.action in SWITCHING:
            model.sections["since"][section] = max(model.sections["since"][section], end)
    if operation.action in SWITCHING:
        if operation.target in numbering.switch_number:
            model.switches["since"][numbering.switch_number[operation.target]] = end
        if network.case.branches[row].switch == "manual":
            _occupy(model, len(model.sources) + 1, end, False)
    elif operation.action == "start":
        source = model.sources[len(network.infeed_bus) + row]
        source["online_at"], source["online"] = source["start_min"] + end, False
    elif operation.action in ("pick_up", "shed"):
        model.loads["since"][numbering.load_rows.index(row)] = end


def _fix_partitions(model: Model, numbering: Numbering) -> None:
    owners, names = normal_owners(numbering.case), [source.id for source in numbering.sources]
    for section, row in zip(numbering.graph.sections, model.sections, strict=True):
        owner = owners[section.buses[0]]
        row["owner"] = NONE if owner is None else names.index(owner)
