"""From the records of a RAW file to a network in engineering units."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from drdss.solver.formats.draft import OUT_OF_SERVICE, Draft, make
from drdss.solver.formats.per_unit import assumed_kv
from drdss.solver.formats.psse import injections
from drdss.solver.formats.psse.fields import code, identified, pair, rating_mva, status
from drdss.solver.formats.psse.sections import parse_raw
from drdss.solver.formats.psse.transformers import Transformer
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Branch, Bus

BREAKER, DISCONNECTOR = 2, 3
# Before version 34, a branch's circuit id marks it as a breaker or another switch.
BREAKER_MARK, SWITCH_MARKS = "@", ("@", "*")
AT_ONE_BUS = {
    "load": ("load", injections.read_load),
    "induction machine": ("machine", injections.read_induction_machine),
    "fixed shunt": ("shunt", injections.read_fixed_shunt),
    "switched shunt": ("switched_shunt", injections.read_switched_shunt),
}
NOT_SUPPORTED = ("two-terminal DC line", "VSC DC line", "multi-terminal DC line", "FACTS device")
NOT_NEEDED = ("area", "multi-section line", "zone", "inter-area transfer", "owner")
OTHERS = {
    "GNE device": "not supported",
    "substation": "its nodes and switches are not read; each of its buses is one node",
    "record after the last section": "not part of the format",
}


def read_psse(text: str, draft: Draft) -> None:
    raw = parse_raw(text, draft.notes)
    records, seen, buses = raw.records, Counter[str](), dict[str, Record]()

    def read(section: str, prefix: str, how: Callable[[Draft, Record], None]) -> None:
        draft.read_each(identified(records[section], prefix, seen, draft), how)

    draft.has_switches = any(map(_is_switch, records["switching device"] + records["branch"]))
    draft.read_each(records["bus"], partial(_read_bus, buses))
    corrections = {
        table.whole("I"): cast(list[tuple[float, complex]], table.fields["points"])
        for table in records["impedance correction"]
    }
    read("branch", "", partial(_read_branch, raw.base_mva))
    read("switching device", "", partial(_read_branch, raw.base_mva))
    read("transformer", "", lambda d, row: Transformer(d, row, raw.base_mva, corrections).read())
    for section, (prefix, how) in AT_ONE_BUS.items():
        read(section, prefix, how)
    generators = identified(records["generator"], "gen", seen, draft)
    injections.Generators(buses, raw.base_mva).read(draft, generators)
    for section in NOT_SUPPORTED:
        draft.read_each(records[section], _leave_out_device)
    for section, reason in (
        dict.fromkeys(NOT_NEEDED, "not needed for restoration") | OTHERS
    ).items():
        for record in records[section]:
            draft.notes.leave_out(section, record.text("NAME") or f"line {record.line}", reason)


def _read_bus(found: dict[str, Record], draft: Draft, record: Record) -> None:
    bus_id = str(record.whole("I"))
    record = replace(record, id=bus_id)
    if bus_id in draft.buses or bus_id in draft.absent_buses:
        raise record.fault("I", f"bus {bus_id} is listed twice")
    draft.absent_buses.add(bus_id)
    if code(record, "IDE", 4) == injections.ISOLATED_BUS:
        draft.notes.leave_out("bus", bus_id, f"{OUT_OF_SERVICE} (type 4)")
        return
    kv = record.non_negative("BASKV", 0) or assumed_kv(draft)
    draft.add_bus(make(Bus, id=bus_id, kv=kv, name=record.text("NAME")))
    found[bus_id] = record


def _is_switch(record: Record) -> bool:
    return record.table == "switching device" or (record.text("CKT") or "").startswith(SWITCH_MARKS)


def _read_branch(base_mva: float, draft: Draft, record: Record) -> None:
    is_switch = _is_switch(record)
    closed = bool(status(record, "ST" if record.table == "branch" else "STAT"))
    ends = draft.buses_of(record, "I", "J", in_service=closed or is_switch or draft.keeps_ties)
    if not ends:
        return
    base_ohm = ends[0].kv ** 2 / base_mva
    z_ohm = complex(record.number("R", 0), record.number("X", 0 if is_switch else None)) * base_ohm
    y_pu, at_ends = 1j * record.number("B", 0), [pair(record, "GI", "BI"), pair(record, "GJ", "BJ")]
    if at_ends[0] == at_ends[1]:
        y_pu += sum(at_ends)
    else:
        for bus, y in zip(ends, at_ends, strict=True):
            if y:
                drawn_mva = y.conjugate() * base_mva
                injections.add_end_shunt(draft, str(record.id), bus, drawn_mva, closed)
    normally_closed = bool(status(record, "NSTAT")) if record.has("NSTAT") else closed
    trips = record.whole("STYPE", 1) == BREAKER or (record.text("CKT") or "")[:1] == BREAKER_MARK
    branch = make(
        Branch,
        id=record.id,
        from_bus=ends[0].id,
        to_bus=ends[1].id,
        r_ohm=z_ohm.real,
        x_ohm=z_ohm.imag,
        g_us=y_pu.real / base_ohm * 1e6 or None,
        b_us=y_pu.imag / base_ohm * 1e6 or None,
        rating_mva=rating_mva(record, "RATE"),
        kind="switch" if is_switch else "transformer" if ends[0].kv != ends[1].kv else None,
        switch="remote" if is_switch else None,
        closed=None if closed else False,
        normally_closed=None if normally_closed == closed else normally_closed,
        protection=trips or None,
        name=record.text("NAME"),
    )
    draft.branches.append(branch)
    if record.whole("STYPE", 1) == DISCONNECTOR and not trips:
        draft.disconnectors.add(branch.id)


def _leave_out_device(draft: Draft, record: Record) -> None:
    name = record.text("NAME") or f"line {record.line}"
    mode = (
        record.whole("MODE", 1)
        if record.table == "FACTS device"
        else record.whole("MDC", int(record.table == "VSC DC line"))
    )
    if not mode:
        draft.notes.leave_out(record.table, name, OUT_OF_SERVICE)
        return
    draft.notes.leave_out(record.table, name, "not supported", _carried_mw(record, mode))
    draft.notes.warn(f"The flow is without the {record.table}s, which are left out.")


def _carried_mw(record: Record, mode: int) -> float:
    """With MDC of 2, the set values are amperes."""
    converters = cast(list[Record], record.fields.get("converters", []))
    match record.table:
        case "two-terminal DC line":
            kv = record.number("VSCHD", 0)
            return abs(record.number("SETVL", 0)) * (kv / 1000 if mode == 2 else 1)
        case "VSC DC line":
            return sum(abs(c.number("DCSET", 0)) for c in converters if c.whole("TYPE", 0) == 2)
        case "multi-terminal DC line":
            held = [c for c in converters if c.number("IB", 0) == record.number("VCONV", 0)]
            kv = abs(held[0].number("SETVL", 0)) if held else 0
            sent = [c.number("SETVL", 0) for c in converters if c not in held]
            most = max(sum(x for x in sent if x > 0), -sum(x for x in sent if x < 0))
            return most * (kv / 1000 if mode == 2 else 1)
    return abs(record.number("PDES", 0))
