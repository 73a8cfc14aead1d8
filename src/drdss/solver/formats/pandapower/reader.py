"""Reads a pandapower network of version 2 or 3, table by table."""

import math
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from drdss.solver.formats.draft import OUT_OF_SERVICE, Draft, make
from drdss.solver.formats.pandapower import injections, transformers
from drdss.solver.formats.pandapower.marks import Marks
from drdss.solver.formats.pandapower.switches import Switches, rating_mva
from drdss.solver.formats.pandapower.tables import Net
from drdss.solver.formats.record import Record
from drdss.solver.formats.text import parse_json_text
from drdss.solver.model.case import Branch, Bus
from drdss.solver.model.errors import InputError

AddBranch = Callable[[Draft, Record, Sequence[Bus], bool], None]
Characteristics = dict[tuple[str | None, str | None], Record]

AT_ONE_BUS = {
    "ext_grid": injections.read_external_grid,
    "gen": injections.read_generator,
    "sgen": injections.read_static_generator,
    "asymmetric_sgen": injections.read_static_generator,
    "storage": injections.read_static_generator,
    "load": injections.read_load,
    "asymmetric_load": injections.read_load,
    "motor": injections.read_motor,
    "ward": injections.read_ward,
    "xward": injections.read_ward,
}


def read_pandapower(data: object, draft: Draft) -> None:
    net = Net(data)
    if any("p_kw" in row.fields for name in ("load", "sgen", "gen") for row in net.table(name)):
        raise InputError("the file is from pandapower 1; load it and save it with a later version")
    draft.name = net.values.text("name") or ""
    draft.has_switches = bool(net.table("switch"))
    draft.works_disconnectors = True  # SimBench gives some of its ties the type DS.
    old_places = {record.id: record for record in net.table("bus_geodata")}
    draft.read_each(net.table("bus"), partial(_read_bus, old_places))
    marks = Marks(net)
    _read_branches(net, draft, marks.folded)
    for name, read in AT_ONE_BUS.items():
        draft.read_each(net.table(name), read)
    draft.read_each(net.table("shunt"), partial(_read_shunt, _characteristics(net, "shunt")))
    if net.table("asymmetric_load") or net.table("asymmetric_sgen"):
        draft.notes.warn("Asymmetric loads and generators are spread evenly over the phases.")
    for name in net.unread_tables():
        if not name.startswith(("res_", "_")) and not name.endswith("_geodata"):
            draft.read_each(net.table(name), _leave_out)
    marks.restore(draft)


def _read_bus(old_places: dict[str | None, Record], draft: Draft, record: Record) -> None:
    bus_id = str(record.id)
    if bus_id in draft.buses or bus_id in draft.absent_buses:
        raise record.fault(None, "the index is used twice")
    draft.absent_buses.add(bus_id)
    if not record.flag("in_service", True):
        draft.notes.leave_out("bus", bus_id, OUT_OF_SERVICE)
        return
    x, y = _place(draft, record if record.has("geo") else old_places.get(bus_id, record))
    kv = record.positive("vn_kv")
    draft.add_bus(make(Bus, id=bus_id, kv=kv, x=x, y=y, name=record.text("name")))


def _place(draft: Draft, record: Record) -> tuple[float, float] | tuple[None, None]:
    """From GeoJSON (version 3) or from x and y (version 2)."""
    geo = record.fields.get("geo")
    with suppress(InputError):
        match parse_json_text(geo) if isinstance(geo, str) else geo:
            case {"coordinates": [x, y, *_]}:
                record = replace(record, fields={"x": x, "y": y})
            case None if not record.has("x"):
                return None, None
        return record.number("x"), record.number("y")
    draft.notes.leave_out("position of bus", str(record.id), "not a readable point")
    return None, None


def _read_branches(net: Net, draft: Draft, folded: Container[str | None]) -> None:
    switches, taps = Switches(net), _characteristics(net, "trafo")

    def read(add: AddBranch, columns: Sequence[str], draft: Draft, record: Record) -> None:
        closed = record.flag("in_service", True)
        if ends := draft.buses_of(record, *columns, in_service=closed or draft.keeps_ties):
            record = _at_its_step(record, "tap_dependency_table", "tap_pos", taps)
            add(draft, record, switches.terminals(draft, record, ends), closed)
            _note_what_is_not_applied(draft, record)

    kinds: dict[str, tuple[AddBranch, Sequence[str]]] = {
        "trafo": (transformers.two_winding, ("hv_bus", "lv_bus")),
        "trafo3w": (transformers.three_winding, ("hv_bus", "mv_bus", "lv_bus")),
        "line": (partial(_add_line, net.values.positive("f_hz", 50)), ("from_bus", "to_bus")),
        "impedance": (_add_impedance, ("from_bus", "to_bus")),
    }
    draft.read_each((s for s in net.table("switch") if s.id not in folded), switches.read)
    for name, (add, columns) in kinds.items():
        draft.read_each(net.table(name), partial(read, add, columns))
    switches.report_unused(draft)


def _add_line(f_hz: float, draft: Draft, record: Record, ends: Sequence[Bus], closed: bool) -> None:
    km, count = record.non_negative("length_km"), record.positive("parallel", 1)
    rating = rating_mva(record, "max_i_ka", ends[0])
    line = make(
        Branch,
        id=f"line{record.id}",
        from_bus=ends[0].id,
        to_bus=ends[1].id,
        r_ohm=record.number("r_ohm_per_km") * km / count,
        x_ohm=record.number("x_ohm_per_km") * km / count,
        g_us=record.number("g_us_per_km", 0) * km * count or None,
        b_us=2 * math.pi * f_hz * record.number("c_nf_per_km", 0) / 1000 * km * count or None,
        rating_mva=rating and rating * count * record.positive("df", 1),
        closed=None if closed else False,
        name=record.text("name"),
    )
    draft.branches.append(line)


def _add_impedance(draft: Draft, record: Record, ends: Sequence[Bus], closed: bool) -> None:
    def pair(real: str, imaginary: str, default: complex = 0j) -> complex:
        return complex(record.number(real, default.real), record.number(imaginary, default.imag))

    z_pu = complex(record.number("rft_pu"), record.number("xft_pu"))
    y_from, y_to = pair("gf_pu", "bf_pu"), pair("gt_pu", "bt_pu")
    if pair("rtf_pu", "xtf_pu", z_pu) != z_pu or y_from != y_to:
        draft.notes.warn(
            "Impedances that differ by direction take their from-to value, "
            "with their shunts split evenly between the ends."
        )
    base_ohm = ends[0].kv ** 2 / record.positive("sn_mva")
    z_ohm, y_us = z_pu * base_ohm, (y_from + y_to) / base_ohm * 1e6
    impedance = make(
        Branch,
        id=f"impedance{record.id}",
        from_bus=ends[0].id,
        to_bus=ends[1].id,
        r_ohm=z_ohm.real,
        x_ohm=z_ohm.imag,
        g_us=y_us.real or None,
        b_us=y_us.imag or None,
        kind="transformer" if ends[0].kv != ends[1].kv else None,
        closed=None if closed else False,
        name=record.text("name"),
    )
    draft.branches.append(impedance)


def _read_shunt(steps: Characteristics, draft: Draft, record: Record) -> None:
    injections.read_shunt(draft, _at_its_step(record, "step_dependency_table", "step", steps))


def _characteristics(net: Net, element: str) -> Characteristics:
    rows = net.table(f"{element}_characteristic_table")
    return {(row.text("id_characteristic"), row.text("step")): row for row in rows}


def _at_its_step(record: Record, flag: str, step: str, table: Characteristics) -> Record:
    """The element with the values that its characteristic table gives for its present step."""
    if not record.flag(flag, False):
        return record
    row = table.get((record.text("id_characteristic_table"), record.text(step)))
    if row is None:
        raise record.fault(step, "is not in the element's characteristic table")
    values = {name: value for name, value in row.fields.items() if row.has(name)}
    return replace(record, fields={**record.fields, **values})


def _note_what_is_not_applied(draft: Draft, record: Record) -> None:
    if 0 < (record.limit("max_loading_percent") or 0) < 100:
        draft.notes.warn("max_loading_percent is not applied: a plan may use the whole rating.")
    if record.flag("tap_dependent_impedance", False):
        draft.notes.warn("Tap-dependent impedances of pandapower 2 are read at their rated value.")


def _leave_out(draft: Draft, record: Record) -> None:
    if record.table == "controller":
        reason = "controllers are not run"
    elif any("bus" in column for column in record.fields) and "in_service" in record.fields:
        reason = "not supported" if record.flag("in_service", True) else OUT_OF_SERVICE
    else:
        reason = "not needed for restoration"
    mw = record.fields.get("p_mw", record.fields.get("p_dc_mw"))
    carried = mw if isinstance(mw, float) and abs(mw) < injections.PLACEHOLDER_MW else None
    draft.notes.leave_out(record.table, str(record.id), reason, carried)
    if reason == "not supported":
        draft.notes.warn(f"The flow is without the {record.table} elements, which are left out.")
