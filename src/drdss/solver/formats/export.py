"""What every writer shares: the moment that is written, and the report of what was not."""

from dataclasses import dataclass

from drdss.solver.formats.report import LeftOut, Notes
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.protection import apply_outage
from drdss.solver.grid.snapshot import snapshot
from drdss.solver.grid.state import GridState
from drdss.solver.grid.view import state_at
from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Plan, SwitchingOrder


class ExportReport(Document):
    """Everything that stands between a case and the file made from it."""

    format: str
    minute: float | None = None
    """Of the plan whose state was written; null for a case as it stands."""
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Exported:
    content: bytes
    report: ExportReport


def plan_state(case: Case, order: Plan | SwitchingOrder, minute: float | None = None) -> GridState:
    """The network at a minute of an order, after its faults; by default, as its last step ends."""
    if minute is None:
        minute = max((step.end for step in order.operations), default=0.0)
    return state_at(apply_outage(case, order.outage).case, order.operations, minute, order.kind)


def case_at(state: GridState) -> Case:
    """The state as a case. Past the horizon, it gets a new one of the same length."""
    horizon_min = state.network.case.settings.horizon_min
    return snapshot(state, horizon_min if state.minute >= horizon_min else None)


def case_and_state(subject: Case | GridState) -> tuple[Case, GridState]:
    if isinstance(subject, Case):
        return subject, GridState(compile_network(subject), "run")
    return case_at(subject), subject


def exported(file_format: str, text: str, subject: Case | GridState, notes: Notes) -> Exported:
    case, minute = (
        (subject, None) if isinstance(subject, Case) else (subject.network.case, subject.minute)
    )
    found = notes.report(file_format, "", case)
    report = ExportReport(
        format=file_format, minute=minute, left_out=found.left_out, warnings=found.warnings
    )
    return Exported(text.encode(), report)
