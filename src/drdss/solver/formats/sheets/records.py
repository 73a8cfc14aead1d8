"""Reads the rows of tables that came together, and gathers their faults."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.report import Notes
from drdss.solver.formats.sheets.clock import Clock, runs_backwards
from drdss.solver.formats.sheets.doubts import doubtful_moments
from drdss.solver.formats.sheets.escaping import escaped, unescaped
from drdss.solver.formats.sheets.headings import DEGREES
from drdss.solver.formats.sheets.leftovers import header_faults, report_leftovers
from drdss.solver.formats.sheets.locale import Locale
from drdss.solver.formats.sheets.sheet import Cell, CellError
from drdss.solver.formats.sheets.table import CONTINUED, Table
from drdss.solver.formats.sheets.times import Moment
from drdss.solver.formats.sheets.units import UNITS, scaled
from drdss.solver.formats.sheets.values import BLANK, ColumnReader
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.sizes import MOST_FAULTS, MOST_ROWS
from drdss.solver.model.validation import capped

SIGNED_MOMENTS = ("online_from_min",)
Steps = list[tuple[float, float]]


@dataclass(slots=True)
class Record:
    """The filled cells of one row, by the names of their columns."""

    table: Table
    row: int
    fields: dict[str, Any]

    def fault(self, column: str | None, cause: str) -> InputFault:
        heading = self.table.heading(column or "")
        row = self.table.row_of(column, self.row)
        return self.table.sheet.fault(cause, row, heading.text if heading else column)


class Reading:
    """First `records` and `follow`, then `settle_times`. Only then are all times minutes."""

    def __init__(self, tables: Sequence[Table], options: ImportOptions, notes: Notes) -> None:
        self.options, self.notes = options, notes
        self._locale = Locale(tables, options, notes)
        self._faults: list[InputFault] = []
        self._series: list[tuple[list[tuple[Record, str]], bool]] = []

    def refuse(self, fault: InputFault) -> None:
        self._faults.append(fault)
        if len(self._faults) > MOST_FAULTS:
            more = InputFault(cause="there are so many faults that the rest were not counted")
            raise InputError([*self._faults[:MOST_FAULTS], more])

    def require_sound(self) -> None:
        if self._faults:
            raise InputError(capped(self._faults, len(self._faults)))

    def records(self, table: Table, required: Iterable[str] = ()) -> list[Record]:
        if len(table.body) > MOST_ROWS and not table.has("minute"):
            raise InputError([table.sheet.fault(f"has more than {MOST_ROWS:,} rows")])
        if faults := [*header_faults(table, required), *doubtful_moments(table)]:
            for fault in faults:
                self.refuse(fault)
            return []
        report_leftovers(table, self.notes)
        readers = [
            (index, h.column.name, ColumnReader(table, h, self._locale, self.notes).converter())
            for index, h in sorted(table.headings.items())
        ]
        _join_continued(table)
        records = [self._record(table, row, cells, readers) for row, cells in table.body]
        records = [record for record in records if record.fields]
        moments = [h.column.name for h in table.headings.values() if h.column.is_moment]
        moments = [name for name in moments if name not in ("minute", "date")]
        for record in records if moments else ():
            self._note_moments(record, moments)
        return records

    def _record(
        self,
        table: Table,
        row: int,
        cells: list[Cell],
        readers: list[tuple[int, str, Callable[[Cell], object]]],
    ) -> Record:
        record, width = Record(table, row, {}), len(cells)
        if width > len(table.texts) and table.sheet.delimiter:
            cause = (
                f"has {width} cells, but the header has {len(table.texts)}; "
                f"put quotes round a value that holds {table.sheet.delimiter!r}"
            )
            self.refuse(record.fault(None, cause))
            return record
        for index, name, convert in readers:
            if index >= width:
                break
            if (cell := cells[index]) is not None:
                try:
                    if (value := convert(cell)) is not BLANK:
                        record.fields[name] = value
                except CellError as error:
                    self.refuse(record.fault(name, str(error)))
        return record

    def _note_moments(self, record: Record, names: list[str]) -> None:
        timed = [name for name in names if isinstance(record.fields.get(name), Moment)]
        if {"from_min", "until_min"} <= set(timed):
            self._series.append(([(record, "from_min"), (record, "until_min")], True))
        else:
            self._series += [([(record, name)], False) for name in timed]

    def follow(self, records: Sequence[Record]) -> None:
        """Say that these rows are the steps of one curve, by their `minute`."""
        timed = [r for r in records if isinstance(r.fields.get("minute"), Moment)]
        for earlier, later in pairwise(timed):
            before, after = earlier.fields["minute"], later.fields["minute"]
            if runs_backwards(before, after):
                cause = f"{after} follows {before}; put the rows in order of time, or give dates"
                self.refuse(later.fault("minute", cause))
        if timed:
            self._series.append(([(record, "minute") for record in timed], False))

    def settle_times(self) -> None:
        self.require_sound()
        if not self._series:
            return
        series = [[record.fields[name] for record, name in cells] for cells, _ in self._series]
        clock = Clock(self.options.minute_zero, series, self.notes)
        has_others = len({moments[0] for moments in series}) > 1
        for (cells, is_shift), moments in zip(self._series, series, strict=True):
            minutes = clock.minutes(moments, is_shift=is_shift)
            if is_shift and not minutes[0] and has_others and not self.options.minute_zero:
                self.notes.warn(
                    "Minute 0 is when a shift begins. If the outage came later, set minute_zero."
                )
            for (record, name), minute in zip(cells, minutes, strict=True):
                signed = name == "minute" or name in SIGNED_MOMENTS
                record.fields[name] = minute if signed else max(0.0, minute)
        self._series = []

    def steps(self, records: Sequence[Record], value: str, *, as_given: bool = False) -> Steps:
        """In order of time. Of the steps up to minute 0, only the last still holds."""
        steps: Steps = []
        ordered = records if as_given else sorted(records, key=lambda r: r.fields["minute"])
        for earlier, record in pairwise([None, *ordered]):
            assert record is not None
            minute = record.fields["minute"]
            if earlier and earlier.fields["minute"] == minute and not as_given:
                self.refuse(record.fault("minute", f"repeats the time of row {earlier.row}"))
            if minute <= 0 and not as_given:
                steps, minute = [], 0.0
            steps.append((minute, record.fields[value]))
        return steps

    def require(self, record: Record, *names: str) -> bool:
        missing = [name for name in names if record.fields.get(name) is None]
        for name in missing:
            self.refuse(record.fault(name, "is missing"))
        return not missing

    def place(self, records: Sequence[Record], coordinates: str) -> None:
        """Bring positions whose heading has a unit to the case's kind of coordinates."""
        for heading in records[0].table.headings.values() if records else ():
            name, unit = heading.column.name, heading.unit
            if heading.column.quantity != "place" or unit is None:
                continue
            if (unit == DEGREES) != (coordinates == "lonlat") or coordinates == "diagram":
                cause = f"does not fit the case's coordinates, which are {coordinates}"
                table = records[0].table
                self.refuse(table.sheet.fault(cause, table.header_row, heading.text))
            elif unit != DEGREES:
                size = unit.size / UNITS[coordinates][0].size
                for fields in (r.fields for r in records if r.fields.get(name) is not None):
                    fields[name] = scaled(fields[name], size)


def _join_continued(table: Table) -> None:
    for index in reversed(range(1, len(table.texts))):
        if table.texts[index].endswith(CONTINUED):
            for _, cells in table.body:
                if index < len(cells) and isinstance(rest := cells[index], str):
                    start = cells[index - 1]
                    whole = (unescaped(start) if isinstance(start, str) else "") + unescaped(rest)
                    cells[index - 1] = escaped(whole, typed=True)


def nested(fields: Mapping[str, Any], parts: Iterable[str]) -> dict[str, Any]:
    """A record as a row of the case. `parts` are the columns that say whether a part is there."""
    row: dict[str, Any] = {}
    for name, value in fields.items():
        if "." in name:
            *path, leaf = name.split(".")
            owner = row
            for step in path:
                owner = owner.setdefault(step, {})
            owner[leaf] = value
        elif name not in parts:
            row[name] = value
    for name in parts:
        if name in fields:
            row[name] = row.get(name, {}) if fields[name] else None
    return row
