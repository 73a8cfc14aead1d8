"""A whole case from the sheets of a workbook, or from CSV files."""

from collections.abc import Sequence
from typing import Any

from drdss.solver.formats.draft import Draft
from drdss.solver.formats.files import File
from drdss.solver.formats.options import READING_OPTIONS
from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.checking import checked
from drdss.solver.formats.sheets.columns import CURVES, SETTINGS, case_tables
from drdss.solver.formats.sheets.curves import NamedCurves
from drdss.solver.formats.sheets.headings import DEGREES, case_layouts
from drdss.solver.formats.sheets.kinds import OWN_KINDS, table_of_kind
from drdss.solver.formats.sheets.leftovers import report_sheet
from drdss.solver.formats.sheets.opening import sheets_in
from drdss.solver.formats.sheets.overlay import Overlay
from drdss.solver.formats.sheets.records import Reading, Record, nested
from drdss.solver.formats.sheets.settings import find_settings
from drdss.solver.formats.sheets.sheet import Sheet
from drdss.solver.formats.sheets.table import Table, find_table
from drdss.solver.formats.sheets.vocabulary import table_named
from drdss.solver.model.case import CASE_FORMAT, Case, Settings
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import some_of

NEEDED = ("buses", "branches", "loads")


@seldom_collected()
def read_case(files: Sequence[File], draft: Draft) -> Case:
    options, notes = draft.options, draft.notes
    tables = _tables(sheets_in(files, notes), notes)
    reading = Reading(list(tables.values()), options, notes)
    overlay = Overlay([tables.pop(kind) for kind in OWN_KINDS if kind in tables], reading)
    records = {
        name: reading.records(table, [c.name for c in case_tables()[name] if c.required])
        for name, table in tables.items()
    }
    reading.require_sound()
    curves = NamedCurves(records.pop(CURVES, []), reading)
    reading.settle_times()

    data = _top_level(records.get(SETTINGS, []), reading)
    if stated := _coordinates(tables["buses"]):
        data.setdefault(SETTINGS, {}).setdefault("coordinates", stated)
    for name in (name for name in records if name != SETTINGS):
        reading.place(records[name], data.get(SETTINGS, {}).get("coordinates", "km"))
        curves.fill_in(records[name])
        if records[name] or name in NEEDED:
            data[name] = _rows(tables[name], records[name], reading)
    curves.report_unused()
    reading.require_sound()
    applied = {*options.settings(), *READING_OPTIONS}
    if unused := options.model_dump(exclude_defaults=True, exclude=applied):
        notes.warn(f"Not applied, because a DRDSS case states its own: {', '.join(unused)}.")
    if overlay.tables:
        return overlay.apply_to_data(data, records)
    return checked(data, records)


def _tables(sheets: list[Sheet], notes: Notes) -> dict[str, Table]:
    """A sheet is the table that it is named after, or else the one whose columns it has."""
    tables: dict[str, Table] = {}
    others = []
    for sheet in sorted(sheets, key=lambda one: table_named(one.name, exactly=True) is None):
        name = table_named(sheet.name)
        if name is None:
            others.append(sheet)
        elif name in tables:
            first = tables[name].sheet
            if table_named(sheet.name, exactly=True) or not table_named(first.name, exactly=True):
                raise InputError([sheet.fault(f"is a second table of {name}, after {first.place}")])
            others.append(sheet)
        elif table := _named_table(sheet, name):
            tables[name] = table
        elif name == SETTINGS:
            if any(len(cells) > 1 for _, cells in sheet.rows[1:]):
                others.append(sheet)
        else:
            known = ", ".join(
                list(case_layouts().get(name, case_layouts()["branches"]).columns)[:5]
            )
            raise InputError([sheet.fault(f"has no row of headings, such as {known}")])
    named = set(tables)
    for sheet in others:
        table = _by_columns(sheet)
        if table is None or table.layout.table in named:
            report_sheet(sheet, notes, "not a table of the case, or not the one of that name")
            continue
        name = table.layout.table
        if (first := tables.setdefault(name, table).sheet) is not sheet:
            raise InputError([sheet.fault(f"is a second table of {name}, after {first.place}")])
        notes.assume(f"By its headings, {sheet.place} is the table of {name}.")
    if missing := [name for name in NEEDED if name not in tables]:
        raise InputError(
            f"there is no table of {' or '.join(missing)} in "
            f"{some_of([sheet.place for sheet in sheets]) or 'it'}. A whole case needs buses, "
            "branches and loads; a single table can be laid over a network"
        )
    order = [*case_tables(), *OWN_KINDS]
    return {name: tables[name] for name in order if name in tables}


def _named_table(sheet: Sheet, name: str) -> Table | None:
    if name in OWN_KINDS:
        return table_of_kind(sheet, name)
    return (find_settings if name == SETTINGS else find_table)(sheet, case_layouts()[name])


def _by_columns(sheet: Sheet) -> Table | None:
    fitting = []
    for layout in case_layouts().values():
        required = [column.name for column in layout.columns.values() if column.required]
        table = find_table(sheet, layout) if len(required) > 1 else None
        if table and all(map(table.has, required)):
            fitting.append(table)
    scores = [len(table.headings) for table in fitting]
    return fitting[scores.index(max(scores))] if scores.count(max(scores, default=0)) == 1 else None


def _top_level(records: list[Record], reading: Reading) -> dict[str, Any]:
    for record in records[1:]:
        reading.refuse(record.fault(None, "is a second row of settings"))
    fields = (records[0].fields if records else {}) | reading.options.settings()
    if not records:
        reading.notes.assume("No settings are given, so each has its default.")
    own = {name: fields.pop(name) for name in list(fields) if name not in Settings.model_fields}
    return {"format": CASE_FORMAT} | own | ({SETTINGS: nested(fields, ())} if fields else {})


def _coordinates(buses: Table) -> str | None:
    heading = buses.heading("x")
    if heading is None or heading.unit is None:
        return None
    return "lonlat" if heading.unit == DEGREES else "km" if heading.unit.size == 1 else "m"


def _rows(table: Table, records: list[Record], reading: Reading) -> list[dict[str, Any]]:
    if table.has("normally_closed") and not table.has("closed"):
        reading.notes.assume(
            f"Each switch is in its normal state, as {table.sheet.place} gives it."
        )
        for fields in (r.fields for r in records if r.fields.get("normally_closed") is not None):
            fields["closed"] = fields["normally_closed"]
    parts = [column.name for column in table.layout.columns.values() if column.is_part]
    for part in parts:
        for record in (record for record in records if record.fields.get(part) is False):
            if any(name.startswith(f"{part}.") for name in record.fields):
                reading.refuse(record.fault(part, f"is no, but columns of {part} are filled"))
    return [nested(record.fields, parts) for record in records]
