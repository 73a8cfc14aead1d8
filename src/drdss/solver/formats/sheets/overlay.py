"""Lays single tables over a network: loads, switches, delivery plans, crews, faults and repairs."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

from drdss.solver.formats.archive import Member
from drdss.solver.formats.files import opened
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.report import Imported, ImportReport, Notes, Tally
from drdss.solver.formats.sheets.changes import Changes
from drdss.solver.formats.sheets.checking import Origins, checked
from drdss.solver.formats.sheets.claims import is_csv, is_workbook
from drdss.solver.formats.sheets.clock import on_day
from drdss.solver.formats.sheets.curves import NamedCurves
from drdss.solver.formats.sheets.headings import case_layouts
from drdss.solver.formats.sheets.kinds import INFEED, KEYS, TABLE_KINDS, recognised
from drdss.solver.formats.sheets.leftovers import report_sheet
from drdss.solver.formats.sheets.opening import sheets_in
from drdss.solver.formats.sheets.records import Reading, Record
from drdss.solver.formats.sheets.sheet import Sheet
from drdss.solver.formats.sheets.table import Table, find_table
from drdss.solver.formats.sheets.times import Moment
from drdss.solver.formats.sheets.units import key
from drdss.solver.formats.sheets.vocabulary import table_named
from drdss.solver.model.case import Case
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.wording import printable, quoted, some_of

EXPECTED = (
    "its headings are not those of loads (id or bus, and mw, customers or value), switches (id, "
    "and switch or operate_min), faults (branch or bus), a delivery plan (infeed, time, mw), crews "
    "(id, and bus, from_min or skills) or repairs (branch or bus, and minutes)"
)
_ENDS = ("to", "until", "end", "endtime")


def lay_over_case(
    case: Case, files: Sequence[Member], options: ImportOptions | None = None
) -> Imported:
    """As `lay_over`, for a case that has no report."""
    return lay_over(Imported(case, Notes().report("drdss", case.name, case)), files, options)


@seldom_collected()
def lay_over(
    imported: Imported, files: Sequence[Member], options: ImportOptions | None = None
) -> Imported:
    """The case with the tables of `files` applied and its faults tripped, and the longer report."""
    if not files:
        return imported
    options, notes = options or ImportOptions(), Notes()
    tables, curves = _tables(files, imported.case, options, notes)
    reading = Reading([*tables, *curves], options, notes)
    overlay = Overlay(tables, reading)
    steps = [r for table in curves for r in reading.records(table, ("curve", "minute", "value"))]
    reading.require_sound()
    named = NamedCurves(steps, reading)
    reading.settle_times()
    for records in overlay.records:
        named.fill_in(records)
    named.report_unused()
    reading.require_sound()
    case = overlay.apply(imported.case)
    return Imported(case, _joined(imported.report, notes, case, overlay))


def _tables(
    members: Sequence[Member], case: Case, options: ImportOptions, notes: Notes
) -> tuple[list[Table], list[Table]]:
    """A file that was given by itself must hold a table. What else came with one is reported."""
    given = {name for name, _ in members}
    files = opened(members, options.encoding)
    unread = [f for f in files if f.path not in given and not (is_workbook(f) or is_csv(f))]
    for file in unread:
        notes.leave_out("file", printable(file.path), "not a spreadsheet")
    sheets = sheets_in([file for file in files if file not in unread], notes)
    tables, curves, unknown = [], [], []
    for sheet in sheets:
        name = table_named(sheet.name, exactly=True)
        if name == "curves" and (table := find_table(sheet, case_layouts()[name])):
            curves.append(table)
        elif name in (None, "branches", *TABLE_KINDS) and (table := recognised(sheet, case)):
            tables.append(table)
        else:
            unknown.append(sheet)
    files_with_tables = {table.sheet.path for table in (*tables, *curves)}
    for name in given & {file.path for file in files} - files_with_tables if tables else given:
        refused = [sheet for sheet in unknown if sheet.path == name or not tables]
        empty = InputFault(table=printable(name), cause="there is no table in it")
        raise InputError([_unrecognised(sheet) for sheet in refused[:20]] or [empty])
    for sheet in unknown:
        report_sheet(sheet, notes, "not a table that can be laid over a network")
    return tables, curves


def _unrecognised(sheet: Sheet) -> InputFault:
    number, cells = max(sheet.rows[:5], key=lambda row: len(row[1]))
    found = some_of([quoted(cell) for cell in cells[:50] if isinstance(cell, str)], 8)
    return sheet.fault(f"{EXPECTED}; found {found or 'no text'}", number)


class Overlay:
    """Tables whose cells have been read. They are applied once their times are settled."""

    def __init__(self, tables: Sequence[Table], reading: Reading) -> None:
        self.tables, self._reading = tables, reading
        self.records = [reading.records(table) for table in tables]
        self.tallies: list[Tally] = []
        for number, table in enumerate(tables):
            kind = table.layout.table
            if kind == "delivery":
                self.records[number] = self._deliveries(table, self.records[number])
            elif table.body and not table.has(*KEYS[kind]):
                cause = f"there is no column {' or '.join(KEYS[kind][:2])}"
                reading.refuse(table.sheet.fault(cause, table.header_row))

    def _deliveries(self, table: Table, records: list[Record]) -> list[Record]:
        """One record for each infeed and time."""
        for record in (record for record in records if "date" in record.fields):
            fields = record.fields
            day, time = fields.pop("date"), fields.get("minute")
            if isinstance(day, Moment) and isinstance(time, Moment):
                fields["minute"] = on_day(time, day)
            elif time is None:
                fields["minute"] = day
            else:
                cause = "beside a date, give a clock time such as 14:30"
                self._reading.refuse(record.fault("minute", cause))
        wide = [h.column.name for h in table.headings.values() if h.column.name.startswith(INFEED)]
        if wide:
            records = [
                replace(
                    record,
                    fields={n: value for n, value in record.fields.items() if n in ("minute", "at")}
                    | {"infeed": name.removeprefix(INFEED), "delivery_mw": record.fields[name]},
                )
                for name in wide
                for record in records
                if name in record.fields
            ]
        plans: dict[tuple[object, ...], list[Record]] = {}
        for record in records:
            plan = tuple(map(record.fields.get, ("infeed", "bus", "at")))
            plans.setdefault(plan, []).append(record)
        for steps in plans.values():
            self._reading.follow(steps)
        self._refuse_gaps(table, plans.values())
        return records

    def _refuse_gaps(self, table: Table, plans: Iterable[list[Record]]) -> None:
        """A step holds until the next, so a column of ends must say nothing else."""
        start = table.index("minute")
        end = next((n for n in table.unread() if key(table.texts[n]) in _ENDS), None)
        if start is None or end is None:
            return
        rows = {row: dict(enumerate(cells)) for row, cells in table.body}
        for step, following in chain.from_iterable(map(pairwise, plans)):
            if rows[step.row].get(end) not in (None, rows[following.row].get(start)):
                cause = f"is not when row {following.row} begins; give the time between a row too"
                self._reading.refuse(table.sheet.fault(cause, step.row, table.texts[end]))

    def apply(self, case: Case, waiting: Sequence[Record] = ()) -> Case:
        """`waiting` are the repairs of the case's own sheet, which need its faults first."""
        changes = Changes(case, self._reading)
        kinds: dict[str, list[Record]] = {kind: [] for kind in TABLE_KINDS}
        kinds["repairs"] += waiting
        for table, records in zip(self.tables, self.records, strict=True):
            self._reading.place(records, case.settings.coordinates)
            kinds[table.layout.table] += records
            powers = [r.fields["mw"] for r in records if "mw" in r.fields]
            name = f"rows of {table.layout.table} in {table.sheet.place}"
            mw = round(sum(powers), 6) if powers else None
            self.tallies.append(Tally(table=name, count=len(records), mw=mw))
        return changes.made(kinds)

    def apply_to_data(self, data: dict[str, Any], origins: Origins) -> Case:
        rest = {name: table for name, table in data.items() if name != "repairs"}
        waiting = [record for record in origins.get("repairs", ()) if record]
        return self.apply(checked(rest, origins), waiting)


def _joined(earlier: ImportReport, notes: Notes, case: Case, overlay: Overlay) -> ImportReport:
    later = notes.report(earlier.format, earlier.source, case)
    laid = [tally for tally in earlier.read if tally.table.startswith("rows of ")]
    given = {h.column.name for table in overlay.tables for h in table.headings.values()}
    superseded = {option for option, column in _GIVEN_BY.items() if column in given}
    assumptions = [
        one.model_copy(update={"text": f"{one.text[:-1]}, except where a table says otherwise."})
        if one.option in superseded and "except where" not in one.text
        else one
        for one in earlier.assumptions
    ]
    return later.model_copy(
        update={
            "read": (*later.read, *laid, *overlay.tallies),
            "assumptions": tuple(dict.fromkeys((*assumptions, *later.assumptions))),
            "left_out": (*earlier.left_out, *later.left_out),
            "warnings": tuple(dict.fromkeys((*earlier.warnings, *later.warnings))),
        }
    )


# The column that overrules what an import assumed, by the option that names the assumption.
_GIVEN_BY = {
    "load_value": "value",
    "load_control": "control",
    "customers_per_mw": "customers",
    "switch_kind": "switch",
    "operate_min": "operate_min",
    "source_limit_mw": "delivery_mw",
}
