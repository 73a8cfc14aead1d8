"""The network that a reader has found so far, in the case's own terms."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.record import Record
from drdss.solver.formats.report import Notes
from drdss.solver.model.base import Document
from drdss.solver.model.case import Branch, Bus, Infeed, Load, Shunt, Unit
from drdss.solver.model.crews import Coordinates
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.validation import validate_document

Row = TypeVar("Row", bound=Document)

OUT_OF_SERVICE = "out of service"
# How far along its branch the bus behind a switch is drawn.
SWITCH_OFFSET = 0.15


def make(model: type[Row], **fields: object) -> Row:
    """A checked row. Fields that are None are left unset, so that they are never written."""
    return validate_document(model, {key: v for key, v in fields.items() if v is not None})


@dataclass(slots=True)
class Draft:
    """What a file says. `assumptions.complete` adds what it does not say."""

    options: ImportOptions
    notes: Notes
    name: str = ""
    has_switches: bool = False
    buses: dict[str, Bus] = field(default_factory=dict)
    absent_buses: set[str] = field(default_factory=set)
    """In the file, but out of service or unreadable."""
    branches: list[Branch] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    infeeds: list[Infeed] = field(default_factory=list)
    """`delivery_mw` is 0 where the file states no limit."""
    units: list[Unit] = field(default_factory=list)
    shunts: list[Shunt] = field(default_factory=list)
    disconnectors: set[str] = field(default_factory=set)
    """Ids of the switches that cannot make or break load."""
    works_disconnectors: bool = False
    """What holds where the options do not say."""
    coordinates: Coordinates | None = None
    """What the positions are, if the file says."""
    faults: list[InputFault] = field(default_factory=list)

    @property
    def keeps_ties(self) -> bool:
        """Whether a branch that is out of service is an open tie."""
        chosen = self.options.out_of_service_ties
        return not self.has_switches if chosen is None else chosen

    def read_each(self, records: Iterable[Record], read: Callable[["Draft", Record], None]) -> None:
        """Read every record, so that all the faults of a file are found in one go."""
        for record in records:
            try:
                read(self, record)
            except InputError as error:
                for fault in error.faults:
                    cause = f"gives {fault.field or 'a value'}, which {fault.cause}"
                    self.faults += [fault] if fault.table else record.fault(None, cause).faults

    def buses_of(
        self, record: Record, *fields: str, in_service: bool = True, mw: float | None = None
    ) -> list[Bus]:
        """The buses that an element names; none if it has to be left out, which is reported."""
        names = [str(record.whole(name)) for name in fields]
        for column, name in zip(fields, names, strict=True):
            if name not in self.buses and name not in self.absent_buses:
                raise record.fault(column, f"there is no bus {name}")
        if not in_service:
            reason = OUT_OF_SERVICE
        elif not self.absent_buses.isdisjoint(names):
            reason = "on a bus that is out of service"
        elif len(set(names)) < len(names):
            reason = "joins a bus to itself"
        else:
            return [self.buses[name] for name in names]
        self.notes.leave_out(record.table, record.id or f"row {record.row}", reason, mw)
        return []

    def add_bus(self, bus: Bus) -> Bus:
        self.buses[bus.id] = bus
        self.absent_buses.discard(bus.id)
        return bus

    def add_bus_between(self, bus_id: str, near: Bus, far: Bus, way: float = SWITCH_OFFSET) -> Bus:
        """A bus that the file does not have, at the voltage of `near` and drawn towards `far`."""
        x, y = near.x, near.y
        if x is not None and y is not None and far.x is not None and far.y is not None:
            x, y = x + way * (far.x - x), y + way * (far.y - y)
        return self.add_bus(make(Bus, id=bus_id, kv=near.kv, x=x, y=y))

    def add_demand(self, demand_id: str, bus: Bus, mva: complex, name: str | None = None) -> None:
        """A load, or a unit if it is negative."""
        if self.options.load_scale is not None:
            mva *= self.options.load_scale
        if mva.real < 0:
            self.notes.assume("Negative loads are read as generation with a fixed output.")
            self.add_injection(demand_id, bus, -mva, name=name, negative_load=True)
        else:
            row = make(Load, id=demand_id, bus=bus.id, mw=mva.real, mvar=mva.imag, name=name)
            self.loads.append(row)

    def add_injection(
        self, unit_id: str, bus: Bus, mva: complex, rated_mw: float = 0, **fields: object
    ) -> None:
        """A running unit that cannot be counted on for more than its present output."""
        self.add_unit(unit_id, bus, mva, rated_mw, available_mw=max(0.0, mva.real), **fields)

    def add_unit(
        self, unit_id: str, bus: Bus, mva: complex, rated_mw: float = 0, **fields: object
    ) -> None:
        """A running unit with the output `mva`."""
        output = {"output_mw": mva.real + 0.0, "output_mvar": mva.imag or None}
        rated_mw = max(0.0, rated_mw, mva.real)
        self.units.append(
            make(Unit, id=unit_id, bus=bus.id, rated_mw=rated_mw, running=True, **output, **fields)
        )

    def add_shunt(
        self,
        shunt_id: str,
        bus: Bus,
        drawn_mva: complex,
        step: int = 1,
        max_step: int | None = None,
        name: str | None = None,
    ) -> None:
        """An admittance that draws `drawn_mva` for each step. With no `max_step` it is fixed."""
        operable = max_step is not None and self.options.operable_shunts
        if max_step is not None and self.options.operable_shunts is None:
            self.notes.assume("Capacitors and reactors stay as they are.", "operable_shunts")
        steps = {"step": step, "max_step": max(step, max_step or 0) if operable else None}
        power = {"mw": drawn_mva.real or None, "mvar": 0.0 - drawn_mva.imag}
        self.shunts.append(make(Shunt, id=shunt_id, bus=bus.id, name=name, **power, **steps))


def generator_limits(
    output_mw: float, min_mw: float | None, min_mvar: float | None, max_mvar: float | None
) -> dict[str, float | None]:
    """A generator's limits, without those that contradict each other or its present output."""
    crossed = min_mvar is not None and max_mvar is not None and min_mvar > max_mvar
    return {
        "min_mw": min_mw if min_mw and 0 < min_mw <= output_mw else None,
        "min_mvar": None if crossed else min_mvar,
        "max_mvar": None if crossed else max_mvar,
    }
