"""Everything that stands at one bus: loads, machines and shunts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from drdss.solver.formats.draft import Draft, generator_limits, make
from drdss.solver.formats.psse.fields import PLACEHOLDER, pair, status
from drdss.solver.formats.psse.layouts import SHUNT_BLOCKS
from drdss.solver.formats.record import Record
from drdss.solver.model.case import Bus, Infeed

LOAD_BUS, GENERATOR_BUS, SWING_BUS, ISOLATED_BUS = 1, 2, 3, 4
LIMITS_BY_POWER_FACTOR, FIXED_POWER_FACTOR = 2, 3
MOTOR_POWER_FACTOR = 0.9


def read_load(draft: Draft, record: Record) -> None:
    # YQ is a susceptance, so it is negative for a load that draws reactive power.
    dependent = pair(record, "IP", "IQ"), pair(record, "YP", "YQ").conjugate()
    mva = pair(record, "PL", "QL") + sum(dependent)
    for bus in draft.buses_of(record, "I", in_service=bool(status(record, "STATUS")), mw=mva.real):
        draft.add_demand(str(record.id), bus, mva)
        if any(dependent):
            draft.notes.warn("Loads that depend on voltage are read as constant power, at 1 p.u.")
        if given := pair(record, "DGENP", "DGENQ"):
            if record.whole("DGENF", 0):
                draft.add_injection(f"{record.id}_generation", bus, given)
            else:
                reason = "out of service"
                draft.notes.leave_out("generation at load", str(record.id), reason, given.real)


def read_induction_machine(draft: Draft, record: Record) -> None:
    mw = record.number("PSET", 0)
    for bus in draft.buses_of(record, "I", in_service=bool(status(record, "STAT")), mw=mw):
        mva = complex(mw, abs(mw) * math.tan(math.acos(MOTOR_POWER_FACTOR)))
        draft.add_demand(str(record.id), bus, mva)
        draft.notes.assume(f"Induction machines draw PSET at power factor {MOTOR_POWER_FACTOR}.")


def read_fixed_shunt(draft: Draft, record: Record) -> None:
    drawn = pair(record, "GL", "BL").conjugate()
    in_service = bool(status(record, "STATUS"))
    for bus in draft.buses_of(record, "I", in_service=in_service, mw=drawn.real or None):
        draft.add_shunt(str(record.id), bus, drawn, max_step=1)


def read_switched_shunt(draft: Draft, record: Record) -> None:
    """At BINIT. It keeps its steps if they are all of one size, and BINIT is on one."""
    mvar = record.number("BINIT", 0)
    blocks = [
        (record.whole(f"N{n}", 0), record.number(f"B{n}", 0))
        for n in SHUNT_BLOCKS
        if record.whole(f"S{n}", 1)
    ]
    sizes = {size for count, size in blocks if count > 0 and abs(size) > 1e-9}
    for bus in draft.buses_of(record, "I", in_service=bool(status(record, "STAT"))):
        size = sizes.pop() if len(sizes) == 1 else None
        if size and mvar / size >= 0 and math.isclose(mvar / size, round(mvar / size)):
            most = sum(count for count, its in blocks if its == size)
            draft.add_shunt(str(record.id), bus, -1j * size, round(mvar / size), most)
        else:
            draft.add_shunt(str(record.id), bus, -1j * mvar, max_step=1)
        if record.whole("MODSW", 1):
            draft.notes.assume("Switched shunts stand at BINIT; their controls are not run.")


def add_end_shunt(draft: Draft, branch_id: str, bus: Bus, drawn_mva: complex, closed: bool) -> None:
    """A branch of a case has the same shunt at both ends, so any other has to stand apart."""
    draft.add_shunt(f"{branch_id}_at{bus.id}", bus, drawn_mva, step=int(closed))
    draft.notes.assume(
        "A shunt at one end of a branch stands at that bus, and is not switched with the branch."
    )


class Generators:
    """Those on a swing bus make one infeed, and the others units."""

    def __init__(self, buses: Mapping[str, Record], base_mva: float) -> None:
        self._buses, self._base_mva = buses, base_mva
        self._at: defaultdict[str, list[Record]] = defaultdict(list)

    def read(self, draft: Draft, records: Sequence[Record]) -> None:
        draft.read_each(records, self._gather)
        swings = [bus for bus in self._buses if self._type(bus) == SWING_BUS]
        if not swings and self._at:
            swings = [max(self._at, key=lambda b: sum(g.number("PG", 0) for g in self._at[b]))]
            draft.notes.assume(f"There is no swing bus; bus {swings[0]} is the infeed.")
        draft.read_each([self._buses[bus] for bus in swings], self._read_infeed)
        draft.read_each([g for at_bus in self._at.values() for g in at_bus], self._read_unit)

    def _type(self, bus_id: str) -> int:
        return self._buses[bus_id].whole("IDE", LOAD_BUS)

    def _gather(self, draft: Draft, record: Record) -> None:
        running, mw = bool(status(record, "STAT")), record.number("PG", 0)
        for bus in draft.buses_of(record, "I", in_service=running, mw=mw):
            self._at[bus.id].append(record)

    def _set_point_pu(self, draft: Draft, bus_id: str) -> float:
        first, bus = self._at[bus_id][0], self._buses[bus_id]
        if first.whole("IREG", 0) in (0, bus.whole("I")):
            return first.number("VS", 1)
        draft.notes.assume(
            "A generator that regulates another bus holds its own, at the voltage stored for it."
        )
        solved = (bus.number("VM", 1), bus.number("VA", 0)) != (1, 0)
        return bus.number("VM", 1) if solved else first.number("VS", 1)

    def _read_infeed(self, draft: Draft, bus: Record) -> None:
        bus_id = str(bus.whole("I"))
        limits = [generator.limit("PT", PLACEHOLDER) for generator in self._at[bus_id]]
        if not limits:
            draft.notes.assume(f"Swing bus {bus_id} has no generator in service, yet is an infeed.")
        v_pu = self._set_point_pu(draft, bus_id) if limits else bus.number("VM", 1)
        del self._at[bus_id]
        infeed = make(
            Infeed,
            id=f"infeed{bus_id}",
            bus=bus_id,
            delivery_mw=0 if None in limits else max(0, sum(mw or 0 for mw in limits)),
            v_pu=v_pu,
            angle_deg=math.fmod(bus.number("VA", 0), 360) or None,
        )
        draft.infeeds.append(infeed)

    def _read_unit(self, draft: Draft, record: Record) -> None:
        bus, mva = draft.buses[str(record.whole("I"))], pair(record, "PG", "QG")
        lowest, highest = record.limit("QB", PLACEHOLDER), record.limit("QT", PLACEHOLDER)
        mode, holds = record.whole("WMOD", 0), self._type(bus.id) != LOAD_BUS
        if not holds:
            draft.notes.assume("A generator on a bus of type 1 gives its PG and QG.")
        if mode in (LIMITS_BY_POWER_FACTOR, FIXED_POWER_FACTOR):
            factor = record.number("WPF", 1)
            if not 1e-3 <= abs(factor) <= 1:
                raise record.fault("WPF", f"must be a power factor, not {factor:g}")
            mvar = mva.real * math.tan(math.acos(factor))
            lowest, highest = 0.0 - abs(mvar), abs(mvar)
            if mode == FIXED_POWER_FACTOR:
                mva, holds = complex(mva.real, mvar), False
        limits = generator_limits(mva.real, record.limit("PB", PLACEHOLDER), lowest, highest)
        held = {"holds_voltage": True, "v_pu": self._set_point_pu(draft, bus.id)} if holds else {}
        rated_mw = record.limit("PT", PLACEHOLDER)
        if rated_mw is None:
            rated_mw = record.number("MBASE", self._base_mva)
        draft.add_unit(str(record.id), bus, mva, rated_mw, **limits, **held)
