"""Lines, links and generic branches, and the open points at the ends of any branch."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drdss.solver.formats.draft import Draft, make
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Branch, Bus

ASSUMED_HZ = 50.0
ENDS = (("from_node", "from_status"), ("to_node", "to_status"))


def is_on(record: Record, status: str) -> bool:
    if not record.has(status):
        raise record.fault(status, "is missing")
    return record.flag(status, True)


def terminals(draft: Draft, record: Record, draws_current: bool) -> tuple[list[Bus], bool]:
    """The buses at which a branch ends, if it is kept, and whether it is closed.

    One that is open at one end still draws current from the other, so that end gets a switch.
    """
    closed = [is_on(record, status) for _, status in ENDS]
    nodes = (node for node, _ in ENDS)
    ends = draft.buses_of(record, *nodes, in_service=any(closed) or draft.keeps_ties)
    if not ends or closed[0] == closed[1] or not draws_current:
        return ends, all(closed)
    side = closed.index(False)
    name = f"{record.table}{record.id}_{('from', 'to')[side]}"
    behind = draft.add_bus_between(name, ends[side], ends[1 - side])
    behind = draft.add_bus(behind.model_copy(update={"internal": True}))
    switch = {"kind": "switch", "switch": "remote", "closed": False, "r_ohm": 0, "x_ohm": 0}
    draft.branches.append(make(Branch, id=name, from_bus=ends[side].id, to_bus=behind.id, **switch))
    ends[side] = behind
    return ends, True


def add_branch(
    draft: Draft,
    record: Record,
    ends: Sequence[Bus],
    closed: bool,
    z_ohm: complex,
    y_siemens: complex,
    **fields: object,
) -> None:
    own = {
        "id": f"{record.table}{record.id}",
        "from_bus": ends[0].id,
        "to_bus": ends[1].id,
        "r_ohm": z_ohm.real,
        "x_ohm": z_ohm.imag,
        "g_us": y_siemens.real * 1e6 or None,
        "b_us": y_siemens.imag * 1e6 or None,
        "closed": None if closed else False,
        "name": record.text("name"),
    }
    draft.branches.append(make(Branch, **own | fields))


def read_line(draft: Draft, record: Record) -> None:
    if record.table == "asym_line":
        z_ohm, farads = _balanced_ohm(record), _balanced_farads(record)
        draft.notes.warn("Asymmetric lines are read by their positive sequence.")
    else:
        z_ohm, farads = complex(record.number("r1"), record.number("x1")), record.number("c1", 0)
    if farads and draft.options.frequency_hz is None:
        draft.notes.assume(f"The system runs at {ASSUMED_HZ:g} Hz.", "frequency_hz")
    b_siemens = 2 * math.pi * (draft.options.frequency_hz or ASSUMED_HZ) * farads
    ends, closed = terminals(draft, record, bool(farads))
    if not ends:
        return
    if not math.isclose(ends[0].kv, ends[1].kv, rel_tol=1e-6):
        cause = f"is at {ends[1].kv:g} kV and from_node at {ends[0].kv:g} kV; a line joins equals"
        raise record.fault("to_node", cause)
    rating_mva = math.sqrt(3) * ends[0].kv * (record.limit("i_n", 1e5) or 0) / 1000
    y_siemens = b_siemens * complex(record.number("tan1", 0), 1)
    add_branch(draft, record, ends, closed, z_ohm, y_siemens, rating_mva=rating_mva or None)


def read_link(draft: Draft, record: Record) -> None:
    ends, closed = terminals(draft, record, draws_current=False)
    if ends:
        add_branch(draft, record, ends, closed, 0j, 0j, kind="switch")


def read_generic_branch(draft: Draft, record: Record) -> None:
    """Its values are referred to the to side."""
    y_siemens = complex(record.number("g1", 0), record.number("b1", 0))
    ends, closed = terminals(draft, record, bool(y_siemens))
    if not ends:
        return
    referred = (ends[0].kv / ends[1].kv) ** 2
    ratio, shift_deg = record.positive("k", 1), math.degrees(record.number("theta", 0))
    add_branch(
        draft,
        record,
        ends,
        closed,
        complex(record.number("r1"), record.number("x1")) * referred,
        y_siemens / referred,
        rating_mva=(record.limit("sn") or 0) / 1e6 or None,
        kind="transformer" if ratio != 1 or shift_deg or referred != 1 else None,
        ratio=None if ratio == 1 else ratio,
        shift_deg=math.fmod(shift_deg, 360) or None,
    )


def _matrix(record: Record, part: str, wires: str) -> NDArray[np.float64]:
    """Only the lower triangle is stated."""
    order = wires.index
    cells = [[max(a, b, key=order) + min(a, b, key=order) for a in wires] for b in wires]
    return np.array([[record.number(f"{part}_{cell}") for cell in row] for row in cells])


def _positive_sequence(matrix: NDArray[Any]) -> complex:
    """Mean self less mean mutual value of the three phases."""
    own = np.trace(matrix[:3, :3])
    return complex(own / 3 - (matrix[:3, :3].sum() - own) / 6)


def _balanced_ohm(record: Record) -> complex:
    """By admittances, in which an earthed neutral simply drops out."""
    wires = "abcn" if record.has("r_nn") or record.has("x_nn") else "abc"
    z_ohm = _matrix(record, "r", wires) + 1j * _matrix(record, "x", wires)
    try:
        return 1 / _positive_sequence(np.linalg.inv(z_ohm))
    except (np.linalg.LinAlgError, ZeroDivisionError):
        raise record.fault("r_aa", "begins an impedance matrix that is singular") from None


def _balanced_farads(record: Record) -> float:
    if record.has("c1") or not record.has("c_aa"):
        return record.number("c1", 0)
    return _positive_sequence(_matrix(record, "c", "abc")).real
