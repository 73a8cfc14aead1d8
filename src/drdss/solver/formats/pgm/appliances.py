"""Everything that stands at one node: sources, loads, generators and shunts."""

import math
from collections.abc import Mapping
from dataclasses import replace

from drdss.solver.formats.draft import Draft, generator_limits, make
from drdss.solver.formats.pgm.branches import add_branch, is_on
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Bus, Infeed

ASSUMED_SK_VA, ASSUMED_RX = 1e10, 0.1
IDEAL_SK_VA = 1e14
CONSTANT_POWER, LOAD_TYPES = 0, (0, 1, 2)


def read_source(draft: Draft, record: Record) -> None:
    """An infeed on a bus of its own, behind the impedance that its short-circuit power gives."""
    if not (bus := _bus(draft, record)):
        return
    name = f"source{record.id}"
    if not record.has("sk"):
        draft.notes.assume("A source with no sk has a short-circuit power of 10,000 MVA.")
    if not record.has("u_ref"):
        draft.notes.assume("A source with no u_ref is at 1 p.u.")
    sk_va = record.fields["sk"] if record.has("sk") else ASSUMED_SK_VA
    if not isinstance(sk_va, int | float) or sk_va < IDEAL_SK_VA:
        scaled = {"sk": sk_va / 1e6 if isinstance(sk_va, int | float) and sk_va > 0 else sk_va}
        rx = record.number("rx_ratio", ASSUMED_RX)
        z_ohm = bus.kv**2 / replace(record, fields=scaled).positive("sk") * (rx + 1j) / abs(rx + 1j)
        inner = draft.add_bus(make(Bus, id=name, kv=bus.kv, internal=True))
        about = {"kind": "transformer", "name": f"Impedance of {name}"}
        add_branch(draft, record, (inner, bus), True, z_ohm, 0j, **about)
        bus = inner
    infeed = make(
        Infeed,
        id=name,
        bus=bus.id,
        delivery_mw=0,
        v_pu=record.number("u_ref", 1),
        angle_deg=math.fmod(math.degrees(record.number("u_ref_angle", 0)), 360) or None,
        name=record.text("name"),
    )
    draft.infeeds.append(infeed)


def read_load(draft: Draft, record: Record) -> None:
    mva = _specified_mva(draft, record)
    if not (bus := _bus(draft, record, mva.real)):
        return
    if mva or record.whole("type", CONSTANT_POWER) == CONSTANT_POWER:
        draft.add_demand(f"{record.table}{record.id}", bus, mva, record.text("name"))
    else:  # Converters give each load all three types.
        reason = "a voltage-dependent part that draws nothing"
        draft.notes.leave_out(record.table, str(record.id), reason, 0)


def read_generator(regulators: Mapping[str | None, Record], draft: Draft, record: Record) -> None:
    mva = _specified_mva(draft, record)
    if not (bus := _bus(draft, record, mva.real)):
        return
    fields: dict[str, object] = {"name": record.text("name")}
    if regulator := regulators.get(record.id):
        limits = (regulator.limit(field) for field in ("q_min", "q_max"))
        fields |= generator_limits(mva.real, None, *(var and var / 1e6 for var in limits))
        fields |= {"holds_voltage": True, "v_pu": regulator.number("u_ref")}
    draft.add_injection(f"{record.table}{record.id}", bus, mva, 0, **fields)


def read_shunt(draft: Draft, record: Record) -> None:
    if bus := _bus(draft, record):
        drawn = complex(record.number("g1", 0), -record.number("b1", 0)) * bus.kv**2
        draft.add_shunt(f"shunt{record.id}", bus, drawn, max_step=1, name=record.text("name"))


def _bus(draft: Draft, record: Record, mw: float | None = None) -> Bus | None:
    found = draft.buses_of(record, "node", in_service=is_on(record, "status"), mw=mw)
    return found[0] if found else None


def _specified_mva(draft: Draft, record: Record) -> complex:
    mva = complex(*(_total(draft, record, field) for field in ("p_specified", "q_specified"))) / 1e6
    kind = record.whole("type", CONSTANT_POWER)
    if kind not in LOAD_TYPES:
        raise record.fault("type", f"must be 0, 1 or 2, not {kind}")
    if mva and kind != CONSTANT_POWER:
        draft.notes.warn(
            "Loads and generators that depend on voltage are read as constant power, at 1 p.u."
        )
    return mva


def _total(draft: Draft, record: Record, field: str) -> float:
    value = record.fields.get(field)
    phases = [value]
    if record.table.startswith("asym") and value is not None:
        if not isinstance(value, list) or len(value) != 3:
            raise record.fault(field, "must be a list of three values, one for each phase")
        phases = value
        draft.notes.warn("Asymmetric loads and generators are spread evenly over the phases.")
    parts = [replace(record, fields={field: phase}) for phase in phases]
    if not all(part.has(field) for part in parts):
        draft.notes.warn(f"Some {record.table} have no {field}, which is taken to be 0.")
    return sum(part.number(field, 0) for part in parts)
