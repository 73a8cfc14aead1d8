"""Writes a case, or a moment of a plan, as a network that pandapower 3 loads and solves."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from drdss.solver.formats.export import Exported, case_and_state, exported
from drdss.solver.formats.pandapower.branch_writer import BranchWriter, shunt_row, table_of
from drdss.solver.formats.pandapower.frames import Frames, indices
from drdss.solver.formats.pandapower.marks import WRITTEN_BY
from drdss.solver.formats.report import Notes
from drdss.solver.grid.arrays import rows
from drdss.solver.grid.dispatch import dispatch_island, take_balance
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import label_pieces
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case, Infeed, Unit

# The fields of each table that the file holds. Any other that a case sets is reported.
HELD = {
    "buses": "kv x y faulted internal",
    "branches": "from_bus to_bus r_ohm x_ohm g_us b_us rating_mva closed faulted kind ratio "
    "shift_deg tap switch protection",
    "loads": "bus mw mvar",
    "infeeds": "bus delivery_mw v_pu angle_deg",
    "units": "bus rated_mw running output_mw output_mvar holds_voltage v_pu negative_load",
    "shunts": "bus mvar mw step",
}
HELD_BY_GENERATORS = ("min_mw", "min_mvar", "max_mvar")
NO_CURVE = {"id_q_capability_characteristic": None, "reactive_capability_curve": False}


def write_pandapower(subject: Case | GridState) -> Exported:
    """One operating point: curves, cold load and the sharing of output count as they then stand."""
    case, state = case_and_state(subject)
    frames, notes = Frames(), Notes()
    grid = BranchWriter(case, frames, notes)
    shunt_index = indices("shunt", (shunt.id for shunt in case.shunts))
    for shunt in case.shunts:
        steps, drawn = (shunt.step, shunt.max_step or shunt.step), complex(shunt.mw, -shunt.mvar)
        row = shunt_row(grid.bus_index[shunt.bus], grid.kv[shunt.bus], drawn, *steps)
        frames.add("shunt", shunt_index[shunt.id], **row, **_named(shunt))
    grid.write()
    _Injections(case, state, grid, frames, notes).write()
    _report_what_is_not_held(case, notes)
    # A plan is checked with reactive limits, and the flow of a case without them.
    options = {"enforce_q_lims": True} if subject is state else {}
    text = frames.to_json(name=case.name, user_pf_options=options, **{WRITTEN_BY: True})
    return exported("pandapower", text, subject, notes)


class _Injections:
    def __init__(
        self, case: Case, state: GridState, grid: BranchWriter, frames: Frames, notes: Notes
    ) -> None:
        self._notes = notes
        self._case, self._state, self._frames, self._bus = case, state, frames, grid.bus_index
        self._balance = take_balance(state)
        leaders = (island.leader for island in state.topology.islands)
        self._leaders = {leader.row for leader in leaders if leader.table == "units"}
        self._unit_mva = self._outputs_mva()
        self._node, self._held_pu = _nodes(case, grid), dict[int, float]()

    def write(self) -> None:
        tables = [self._table_of(row, unit) for row, unit in enumerate(self._case.units)]
        ids = {table: list[str]() for table in ("gen", "sgen")}
        ids["load"] = [load.id for load in self._case.loads]
        for table, unit in zip(tables, self._case.units, strict=True):
            if table != "load":
                ids[table].append(unit.id)
        index = {table: indices(table, names) for table, names in ids.items()}
        self._loads(index["load"])
        self._infeeds()
        for row in sorted(range(len(tables)), key=lambda row: row not in self._leaders):
            unit = self._case.units[row]
            if tables[row] == "load":
                self._load(None, unit, -self._unit_mva[row], 1.0)
            else:
                self._unit(tables[row], index[tables[row]][unit.id], row, unit)

    def _outputs_mva(self) -> list[complex]:
        units, balance = self._case.units, self._balance
        mva = np.array([complex(unit.output_mw or 0, unit.output_mvar) for unit in units], complex)
        for island in self._state.topology.islands:
            given = dispatch_island(self._state.network, island, balance.within(island)).unit_mva
            mva[island.units] = np.where(
                balance.unit_online[island.units], given, mva[island.units]
            )
        return [
            complex(-unit.start_mw) if unit.running and not balance.unit_online[row] else output
            for row, (unit, output) in enumerate(zip(units, mva.tolist(), strict=True))
        ]

    def _table_of(self, row: int, unit: Unit) -> str:
        starting = unit.running and not self._balance.unit_online[row]
        if row in self._leaders or (unit.holds_voltage and not starting):
            return "gen"
        gives = unit.running and self._unit_mva[row].real > 0
        return "load" if unit.negative_load and gives else "sgen"

    def _voltage_pu(self, source: Infeed | Unit, in_service: bool) -> float:
        """The first source on a node sets its voltage; pandapower refuses any that disagree."""
        node, v_pu = self._node[source.bus], source.v_pu
        if in_service and (v_pu := self._held_pu.setdefault(node, v_pu)) != source.v_pu:
            self._notes.leave_out("v_pu of", source.id, "another source sets its node's voltage")
        return v_pu

    def _loads(self, index: dict[str, int]) -> None:
        state = self._state
        demand_mw = state.loads.demand_mva(state.minute).real.tolist()
        profile = state.network.loads.profile.at(state.minute).tolist()
        live = state.topology.live[state.network.loads.bus].tolist()
        for row, load in enumerate(self._case.loads):
            # A load on a dead bus stays whole, so that pandapower finds for itself that it is off.
            scaling = demand_mw[row] / load.mw if live[row] and load.mw else profile[row]
            self._load(index[load.id], load, complex(load.mw, load.mvar), scaling)

    def _load(self, index: int | None, load: Any, mva: complex, scaling: float) -> None:
        self._frames.add(
            "load",
            index,
            bus=self._bus[load.bus],
            p_mw=mva.real,
            q_mvar=mva.imag,
            **{f"const_{kind}_{part}_percent": 0.0 for kind in "zi" for part in "pq"},
            sn_mva=None,
            scaling=scaling,
            in_service=True,
            type="wye",
            **_named(load),
        )

    def _infeeds(self) -> None:
        index = indices("ext_grid", (infeed.id for infeed in self._case.infeeds))
        available_mw = self._balance.infeed_available_mw.tolist()
        for infeed, mw in zip(self._case.infeeds, available_mw, strict=True):
            self._frames.add(
                "ext_grid",
                index[infeed.id],
                bus=self._bus[infeed.bus],
                vm_pu=self._voltage_pu(infeed, mw > 0),
                va_degree=infeed.angle_deg,
                slack_weight=1.0,
                in_service=mw > 0,
                max_p_mw=mw,
                **_named(infeed),
            )

    def _unit(self, table: str, index: int, row: int, unit: Unit) -> None:
        mva = self._unit_mva[row]
        own: dict[str, object] = {"q_mvar": mva.imag, "current_source": True}
        if table == "gen":
            own = {
                "vm_pu": self._voltage_pu(unit, unit.running),
                "min_p_mw": unit.min_mw,
                "min_q_mvar": unit.min_mvar,
                "max_q_mvar": unit.max_mvar,
                "slack": row in self._leaders,
                "slack_weight": float(row in self._leaders),
            }
        self._frames.add(
            table,
            index,
            bus=self._bus[unit.bus],
            p_mw=mva.real,
            max_p_mw=unit.rated_mw,
            sn_mva=None,
            scaling=1.0,
            in_service=unit.running,
            type=None,
            curve_style=None,
            **NO_CURVE | own | _named(unit),
        )


def _named(row: Any) -> dict[str, object]:
    return {"name": row.name or row.id, "drdss_id": row.id}


def _nodes(case: Case, grid: BranchWriter) -> dict[str, int]:
    """By bus, the node that pandapower fuses it into."""
    row = {bus.id: number for number, bus in enumerate(case.buses)}
    links = [b for b in case.branches if b.closed and table_of(b, grid.kv) == "switch"]
    ends = rows(row[link.from_bus] for link in links), rows(row[link.to_bus] for link in links)
    return dict(zip(row, label_pieces(len(row), *ends).tolist(), strict=True))


def _report_what_is_not_held(case: Case, notes: Notes) -> None:
    for table, held in HELD.items():
        for row in getattr(case, table):
            if lost := list(_lost_fields(row, ("id", "name", *held.split()))):
                mw = {"loads": "mw", "units": "rated_mw"}.get(table)
                reason = f"the file does not hold {', '.join(lost)}"
                notes.leave_out(table, row.id, reason, getattr(row, mw) if mw else None)
    for table in ("crews", "repairs"):
        for row in getattr(case, table):
            notes.leave_out(table, row.id, "pandapower has no such table")
    for number in range(len(case.timeline)):
        notes.leave_out("timeline", f"row {number + 1}", "pandapower has no such table")
    for name in _stated(case.settings):
        notes.leave_out("settings", name, "pandapower has no such setting")
    if case.description:
        notes.leave_out("settings", "description", "pandapower has no such setting")


def _stated(row: Document) -> Iterator[str]:
    return (
        name for name, spec in type(row).model_fields.items() if getattr(row, name) != spec.default
    )


def _lost_fields(row: Any, held: Iterable[str]) -> Iterator[str]:
    kept = {*held, *(HELD_BY_GENERATORS if getattr(row, "holds_voltage", False) else ())}
    yield from (name for name in _stated(row) if name not in kept)
    if isinstance(getattr(row, "delivery_mw", None), tuple):
        yield "the curve of delivery_mw"
    if getattr(row, "switch", None) == "manual":
        yield "that the switch is manual"
    if getattr(row, "protection", None) is False:
        yield "that the switch never trips"
    if (tap := getattr(row, "tap", None)) and (tap.operable or tap.cost_per_step):
        yield "that a plan may move the tap"
