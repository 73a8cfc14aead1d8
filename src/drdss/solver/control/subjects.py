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
            return [Subject(table, event.target or "", "target")] if known else []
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


def unknown_subject(network: Network, event: e.AnyFieldEvent) -> Subject | None:
    return next((s for s in subjects(event) if s.id not in network.row_of[s.table]), None)


def subject_buses(network: Network, event: e.AnyFieldEvent) -> list[int]:
    """The rows of the buses at which it happened."""
    ends = (network.buses_of(s.table, network.row_of[s.table][s.id]) for s in subjects(event))
    return sorted({bus for buses in ends for bus in buses})
