"""Everything that stands at one bus: loads, generation, storage, shunts and external grids."""

import math

from drdss.solver.formats.draft import Draft, generator_limits, make
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Branch, Bus, Infeed

# Converters write 1e9 MW and the like for "unlimited".
PLACEHOLDER_MW = 99_999


def read_load(draft: Draft, record: Record) -> None:
    mva = _scaled_mva(record)
    if bus := _bus(draft, record, mva):
        draft.add_demand(_id(record), bus, mva, record.text("name"))
        if any(record.number(column, 0) for column in record.fields if column.startswith("const_")):
            draft.notes.warn("Loads that depend on voltage are read as constant power.")


def read_motor(draft: Draft, record: Record) -> None:
    loading = record.number("loading_percent", 100) * record.number("scaling", 1)
    mw = record.number("pn_mech_mw") * loading / record.positive("efficiency_percent", 100)
    cos_phi = record.positive("cos_phi")
    if cos_phi > 1:
        raise record.fault("cos_phi", f"must be at most 1, not {cos_phi:g}")
    mva = complex(mw, mw * math.tan(math.acos(cos_phi)))
    if bus := _bus(draft, record, mva):
        draft.add_demand(_id(record), bus, mva, record.text("name"))


def read_static_generator(draft: Draft, record: Record) -> None:
    # pandapower counts storage like a load: positive is charging.
    mva = _scaled_mva(record) * (-1 if record.table == "storage" else 1)
    if bus := _bus(draft, record, mva):
        stated = -(_limit(record, "min_p_mw") or 0) if record.table == "storage" else None
        rated_mw = stated or _rated_mw(record)
        draft.add_injection(_id(record), bus, mva, rated_mw, name=record.text("name"))


def read_generator(draft: Draft, record: Record) -> None:
    if record.flag("slack", False):
        read_external_grid(draft, record)
        return
    mw = record.number("p_mw") * record.number("scaling", 1)
    if bus := _bus(draft, record, mw):
        stated = (_limit(record, column) for column in ("min_p_mw", "min_q_mvar", "max_q_mvar"))
        fields = {"v_pu": record.number("vm_pu", 1), "name": record.text("name")}
        limits = generator_limits(mw, *stated)
        draft.add_unit(
            _id(record), bus, mw, _rated_mw(record), holds_voltage=True, **fields, **limits
        )


def read_external_grid(draft: Draft, record: Record) -> None:
    if bus := _bus(draft, record, None):
        infeed = make(
            Infeed,
            id=_id(record),
            bus=bus.id,
            delivery_mw=max(0, _limit(record, "max_p_mw") or 0),
            v_pu=record.number("vm_pu", 1),
            angle_deg=math.fmod(record.number("va_degree", 0), 360) or None,
            name=record.text("name"),
        )
        draft.infeeds.append(infeed)


def read_shunt(draft: Draft, record: Record) -> None:
    if bus := _bus(draft, record, None):
        mva = complex(record.number("p_mw", 0), record.number("q_mvar"))
        mva *= (bus.kv / record.positive("vn_kv", bus.kv)) ** 2
        name = record.text("name")
        if record.flag("step_dependency_table", False):  # Its table gave the total at this step.
            draft.add_shunt(_id(record), bus, mva, name=name)
        else:
            step, max_step = record.whole("step", 1), record.whole("max_step", 1)
            draft.add_shunt(_id(record), bus, mva, step, max_step, name)


def read_ward(draft: Draft, record: Record) -> None:
    """A load and an admittance; an extended ward also holds a voltage behind an impedance."""
    mva = complex(record.number("ps_mw", 0), record.number("qs_mvar", 0))
    drawn = complex(record.number("pz_mw", 0), record.number("qz_mvar", 0))
    if not (bus := _bus(draft, record, mva + drawn)):
        return
    ward_id, name = _id(record), record.text("name")
    draft.add_demand(ward_id, bus, mva, name)
    if drawn:
        draft.add_shunt(ward_id, bus, drawn, name=name)
    if record.table == "xward":
        inner = draft.add_bus_between(f"{ward_id}_source", bus, bus)
        ohms = {column: record.number(column) for column in ("r_ohm", "x_ohm")}
        draft.branches.append(make(Branch, id=ward_id, from_bus=bus.id, to_bus=inner.id, **ohms))
        draft.add_unit(inner.id, inner, 0, holds_voltage=True, v_pu=record.number("vm_pu"))


def _id(record: Record) -> str:
    return f"{record.table}{record.id}"


def _bus(draft: Draft, record: Record, mva: complex | None) -> Bus | None:
    mw = None if mva is None else mva.real
    found = draft.buses_of(record, "bus", in_service=record.flag("in_service", True), mw=mw)
    return found[0] if found else None


def _scaled_mva(record: Record) -> complex:
    if record.table.startswith("asymmetric"):
        phases = [(f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc"]
        mva = sum(complex(record.number(p, 0), record.number(q, 0)) for p, q in phases)
    else:
        mva = complex(record.number("p_mw"), record.number("q_mvar", 0))
    return mva * record.number("scaling", 1)


def _limit(record: Record, column: str) -> float | None:
    return record.limit(column, PLACEHOLDER_MW)


def _rated_mw(record: Record) -> float:
    return _limit(record, "max_p_mw") or _limit(record, "sn_mva") or abs(record.number("p_mw", 0))
