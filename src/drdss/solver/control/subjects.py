"""Which rows of the case an event is about."""

from typing import NamedTuple

from drdss.solver.grid.network import TARGET_TABLE, Network, Table
from drdss.solver.model import events as e


class Subject(NamedTuple):
    table: Table
    id: str
    field: str
    """The event's field that names it."""


def subjects(event: e.AnyFieldEvent) -> list[Subject]:
    match event:
        case e.OperationEvent():
            known = event.action and event.target
            table = TARGET_TABLE[event.action or "open"]
            found = [Subject(table, event.target or "", "target")] if known else []
            return found + _at(event.bus, "bus")
        case e.Switched():
            return [Subject("branches", event.branch, "branch")]
        case e.ManualEntry() | e.Fault() | e.Repair() | e.Tagging():
            return [Subject(event.table, event.id, "id")]
        case e.DeliveryRevised() | e.Delivered():
            return [Subject("infeeds", event.infeed, "infeed")]
        case e.UnitTripped() | e.GenerationForecast():
            return [Subject("units", event.unit, "unit")]
        case e.LoadForecast():
            return [Subject("loads", name, "loads") for name in event.loads]
        case e.RiskForecast():
            return [Subject("branches", name, "branches") for name in event.branches]
        case e.SecurityControl() | e.Holding():
            return [Subject("buses", event.bus, "bus")]
        case e.GeneratorConnected():
            return [Subject("buses", event.unit.bus, "unit.bus")]
        case e.CrewArrived():
            return _at(event.crew.bus, "crew.bus")
        case e.CrewReport():
            return [Subject("crews", event.crew, "crew"), *_at(event.bus, "bus")]
        case e.CrewLeft():
            return [Subject("crews", event.crew, "crew")]
        case e.RepairEstimate():
            items = [Subject("branches", event.branch, "branch")] if event.branch else []
            return items + _at(event.bus, "bus") or [Subject("repairs", event.repair, "repair")]


def introduced(event: e.AnyFieldEvent | None) -> tuple[Table, str] | None:
    """The row that an event adds to the case, unless it is there already."""
    match event:
        case e.GeneratorConnected():
            return "units", event.unit.id
        case e.CrewArrived():
            return "crews", event.crew.id
        case e.RepairEstimate() if event.branch or event.bus:
            return "repairs", event.repair
    return None


def _at(bus: str | None, field: str) -> list[Subject]:
    return [Subject("buses", bus, field)] if bus else []


def unknown_subject(network: Network, event: e.AnyFieldEvent) -> Subject | None:
    return next((s for s in subjects(event) if s.id not in network.row_of[s.table]), None)


def subject_buses(network: Network, event: e.AnyFieldEvent) -> list[int]:
    """The rows of the buses at which it happened."""
    ends = (network.buses_of(s.table, network.row_of[s.table][s.id]) for s in subjects(event))
    return sorted({bus for buses in ends for bus in buses})
