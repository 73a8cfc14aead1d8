"""Edits to a scenario. They make a new one, so that every plan keeps the case it was made for."""

import json
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from drdss.app.services.backend import Backend
from drdss.app.services.records import ScenarioSummary
from drdss.app.services.scenarios import create_scenario, load_case, scenario_row
from drdss.solver.formats.archive import Member
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.report import Imported, ImportReport, Notes
from drdss.solver.model.base import Document, Label
from drdss.solver.model.case import ROWS, Case
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.sizes import LONGEST_ID, LONGEST_NAME
from drdss.solver.model.validation import capped, validate_case

Fields = dict[str, object]  # checked with the case that results
EDITED = " (edited)"


class RowEdit(Document):
    """A change to one row of one of a case's tables."""

    table: Literal["buses", "branches", "loads", "infeeds", "units", "shunts", "crews", "repairs"]
    id: Annotated[str, Field(max_length=LONGEST_ID)]
    action: Literal["change", "add", "remove"] = "change"
    fields: Fields = {}  # noqa: RUF012 - Pydantic copies it
    """New values, as in the case format. Null returns a field to its default."""


class CaseEdits(Document):
    """Changes to a case. They are made in order, and the whole result is checked."""

    name: Label | None = None
    """By default the scenario's own, marked as edited."""
    settings: Fields = {}  # noqa: RUF012
    """New values. Null returns a setting to its default."""
    rows: Annotated[tuple[RowEdit, ...], ROWS] = ()


def edit_scenario(backend: Backend, scenario_id: str, edits: CaseEdits) -> ScenarioSummary:
    name, report = _inherited(backend, scenario_id)
    named = edits.model_copy(update={"name": edits.name or name})
    case = edited(load_case(backend, scenario_id), named)
    return create_scenario(backend, case, report=report, edited_from=scenario_id)


def lay_tables(
    backend: Backend, scenario_id: str, tables: Sequence[Member], options: ImportOptions
) -> tuple[ScenarioSummary, ImportReport]:
    """A copy with the tables applied. Its report is the scenario's, with theirs added."""
    from drdss.solver.formats.sheets.overlay import lay_over

    name, report = _inherited(backend, scenario_id)
    case = load_case(backend, scenario_id)
    before = Imported(case, report or Notes().report("drdss", "", case))
    after = lay_over(before, tables, options.for_tables())
    case = after.case.model_copy(update={"name": name})
    stored = create_scenario(backend, case, report=after.report, edited_from=scenario_id)
    return stored, after.report


def _inherited(backend: Backend, scenario_id: str) -> tuple[str, ImportReport | None]:
    """The name and the import report of a copy."""
    with backend.database.reading() as session:
        row = scenario_row(session, scenario_id)
        name = row.name.removesuffix(EDITED)[: LONGEST_NAME - len(EDITED)] + EDITED
        return name, ImportReport.model_validate_json(row.report_json) if row.report_json else None


def edited(case: Case, edits: CaseEdits) -> Case:
    data = json.loads(case.to_json())
    data["name"] = edits.name or case.name
    data["settings"] = _merged(data.get("settings", {}), edits.settings)
    tables = {
        table: {row["id"]: row for row in data.get(table, ())}
        for table in dict.fromkeys(edit.table for edit in edits.rows)
    }
    faults = [fault for edit in edits.rows if (fault := _apply(tables[edit.table], edit))]
    if faults:
        raise InputError(capped(faults, len(faults)))
    return validate_case(data | {table: list(rows.values()) for table, rows in tables.items()})


def _apply(rows: dict[str, Fields], edit: RowEdit) -> InputFault | None:
    if (edit.id in rows) == (edit.action == "add"):
        cause = "this id is taken" if edit.id in rows else "there is no such row"
        return InputFault(cause=cause, table=edit.table, id=edit.id, field="id")
    if edit.action == "remove":
        del rows[edit.id]
        return None
    row = rows.get(edit.id, {"id": edit.id})
    if edit.action == "change" and "closed" in edit.fields and row.get("normally_closed") is None:
        # Working a switch does not change what is normal for it.
        row = row | {"normally_closed": row.get("closed", True)}
    rows[edit.id] = _merged(row, edit.fields)
    return None


def _merged(row: Fields, fields: Fields) -> Fields:
    return {name: value for name, value in (row | fields).items() if value is not None}
