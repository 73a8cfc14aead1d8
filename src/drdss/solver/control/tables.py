"""Reports and orders as CSV that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Literal

from drdss.solver.model.base import Document
from drdss.solver.model.incident import Alarm
from drdss.solver.model.orders import Order, OrderStep
from drdss.solver.model.plan import Margins, Plan, Step
from drdss.solver.model.reports import Act, LoadOutage, Report
from drdss.solver.model.sheets import CrewSheet, Leg, Restoration

OrderTable = Literal["steps", "crews", "restoration"]
ReportTable = Literal["summary", "loads", "acts", "alarms"]

_ROW_MODELS: dict[str, type[Document]] = {"loads": LoadOutage, "acts": Act, "alarms": Alarm}
_STEP_COLUMNS = (
    "id", "status", "start", "end", "action", "target", "mw", "position", "partition", "crew",
    "after", "reason", "gained_mw", "gained_customers", "begun_min", "begun_by", "ended_min",
    "ended_by",
)  # fmt: skip
_JOB_COLUMNS = ("action", "target", "bus", "start", "end", "x", "y")
# A spreadsheet takes a cell that begins with one of these, or its full-width form, for a formula.
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")


def report_csv(report: Report, table: ReportTable = "loads") -> str:
    if table == "summary":
        figures = ((name, value) for name, value in report if not isinstance(value, tuple))
        return as_csv(("figure", "value"), figures)
    return documents_csv(tuple(_ROW_MODELS[table].model_fields), getattr(report, table))


def order_csv(order: Order, table: OrderTable = "steps") -> str:
    if table != "steps":
        return field_csv(order, table)
    return documents_csv((*_STEP_COLUMNS, *_field_columns(order.steps)), order.steps)


def steps_csv(steps: Sequence[Step]) -> str:
    """A plan's order, or its switch-back order."""
    columns = [name for name in _STEP_COLUMNS if name in Step.model_fields]
    columns += _field_columns(steps)
    rows = (
        [number, *(getattr(step, name) for name in columns), *_margins(step)]
        for number, step in enumerate(steps, 1)
    )
    return as_csv(("step", *columns, *Margins.model_fields), rows)


def field_csv(order: Order | Plan, table: Literal["crews", "restoration"]) -> str:
    return _sheets_csv(order.crews) if table == "crews" else _restoration_csv(order.restoration)


def _sheets_csv(sheets: Sequence[CrewSheet]) -> str:
    """A row for each job, with the way to it."""
    rows = (
        [
            *(sheet.id, sheet.kind, sheet.name, job.step_id or job.step),
            *(getattr(job, name) for name in _JOB_COLUMNS),
            *(getattr(job.travel, name, None) for name in Leg.model_fields),
        ]
        for sheet in sheets
        for job in sheet.jobs
    )
    return as_csv(("crew", "kind", "name", "step", *_JOB_COLUMNS, *Leg.model_fields), rows)


def _restoration_csv(groups: Sequence[Restoration]) -> str:
    """A row for each load, so that a customer's time can be looked up."""
    rows = ((load, group.minute) for group in groups for load in group.loads)
    return as_csv(("load", "restored_min"), rows)


def _field_columns(steps: Sequence[Step | OrderStep]) -> list[str]:
    """Only an order with named crews or mobile generators has them."""
    return ["crew_id", "bus"] if any(step.crew_id or step.bus for step in steps) else []


def _margins(step: Step) -> list[object]:
    return [getattr(step.margins, name, None) for name in Margins.model_fields]


def documents_csv(columns: Sequence[str], rows: Iterable[Document]) -> str:
    return as_csv(columns, ([getattr(row, name) for name in columns] for row in rows))


def as_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """All text is quoted, so that a semicolon in it starts no cell where that is the separator."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return round(value, 6)
        case tuple():
            return _cell(" ".join(map(str, value)))
        case str() if value.lstrip().startswith(_FORMULA_SIGNS) or value.startswith(("\t", "\r")):
            return f"'{value}"
    return value
