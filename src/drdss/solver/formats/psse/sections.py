"""Gathers the lines of a RAW file into records, section by section."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile

from drdss.solver.formats.psse.layouts import HEADER, SECTIONS, SINCE_VERSION, VERSIONS, layouts
from drdss.solver.formats.psse.lines import NUMBER, Line, Lines, as_number
from drdss.solver.formats.record import Record
from drdss.solver.formats.report import Notes
from drdss.solver.model.errors import InputError
from drdss.solver.model.sizes import MOST_ROWS

VERSION_IN_COMMENT = re.compile(r"PSS\W{0,2}R?\W?E\W{0,2}([23][0-9])", re.IGNORECASE)
BEGINS = {name: re.compile(rf"BEGIN (?:{words})") for name, words in SECTIONS.items()}
CUT_SHORT = "is the file cut short?"


@dataclass(frozen=True, slots=True)
class Raw:
    version: int
    base_mva: float
    records: defaultdict[str, list[Record]] = field(default_factory=lambda: defaultdict(list))


def parse_raw(text: str, notes: Notes) -> Raw:
    lines = Lines(text)
    raw = _header(next(lines, None))
    lines.title()
    lines.title()
    _Sections(lines, raw).read(notes)
    return raw


def _header(line: Line | None) -> Raw:
    if line is None:
        raise InputError("the RAW file holds only comments")
    said = VERSION_IN_COMMENT.search(line.comment)
    fields = ({"REV": int(said[1])} if said else {}) | line.fields(HEADER)
    header = Record("case identification", fields, line=line.number)
    if header.whole("IC", 0):
        raise header.fault("IC", "the file holds changes to another case; save the whole case")
    if not header.has("REV") or header.whole("REV") not in VERSIONS:
        found = f"this is version {header.whole('REV')}" if header.has("REV") else "none is stated"
        cause = f"versions {VERSIONS[0]} to {VERSIONS[-1]} are read, and {found}"
        raise header.fault("REV", f"{cause}; save the case as one of those")
    return Raw(header.whole("REV"), header.positive("SBASE", 100))


class _Sections:
    def __init__(self, lines: Lines, raw: Raw) -> None:
        self._lines, self._raw, self._layouts = lines, raw, layouts(raw.version)
        self._order = [s for s in SECTIONS if SINCE_VERSION.get(s, 0) <= raw.version]

    def read(self, notes: Notes) -> None:
        section: str | None = "bus"
        options, ended, count = self._raw.version >= 34, set[str | None](), 0
        for line in self._lines:
            if line.ends_file:
                return
            if options and line.values[0][:1].isalpha():  # Settings of PSS/E's own solver.
                continue
            if line.ends_section and not options:
                ended.add(section)
                section = self._after(section, line.comment)
            elif not line.ends_section:
                if (count := count + 1) > 4 * MOST_ROWS:
                    raise InputError(f"the file holds more than {4 * MOST_ROWS:,} records")
                self._add(section or "record after the last section", line)
            options = False
        if "transformer" not in ended:
            raise InputError(f"the file ends within the {section} data, with no Q; {CUT_SHORT}")
        if "switched shunt" not in ended:
            notes.warn(f"The file ends before its switched shunt data do, with no Q; {CUT_SHORT}")

    def _after(self, section: str | None, comment: str) -> str | None:
        """Other programs omit sections, and then only the comment tells which is next."""
        words = " ".join(comment.upper().split())
        for name in self._order:
            if BEGINS[name].search(words):
                return name
        later = self._order[self._order.index(section) + 1 :] if section else []
        return later[0] if later else None

    def _add(self, section: str, line: Line) -> None:
        records = self._raw.records[section]
        if section == "induction machine" and "." in line.values[0]:  # The rest of the last one.
            return
        fields = line.fields(self._layouts.get(section, ("NAME",)))
        record = Record(section, fields, line=line.number)
        match section:
            case "transformer":
                fields |= self._more(record).fields(self._layouts["impedances"])
                for winding in "123" if record.whole("K", 0) else "12":
                    fields |= self._more(record).fields(self._layouts["winding"], winding)
            case "two-terminal DC line":
                self._parts(record, "converter", 2)
            case "VSC DC line":
                fields["converters"] = self._parts(record, "VSC converter", 2)
            case "multi-terminal DC line":
                fields["converters"] = self._parts(record, "converter", record.whole("NCONV"))
                self._parts(record, "converter", record.whole("NDCBS") + record.whole("NDCLN"))
            case "impedance correction":
                fields |= {"I": as_number(line.values[0]), "points": self._points(record, line)}
            case "GNE device" if NUMBER.fullmatch(line.values[0]) or len(line.values) < 6:
                return
            case "substation":
                for _ in ("nodes", "switching devices", "terminals"):
                    while not self._more(record).ends_section:
                        pass
        records.append(record)

    def _more(self, record: Record) -> Line:
        line = next(self._lines, None)
        if line is None or line.ends_file:
            raise record.fault(None, f"the file ends within this record; {CUT_SHORT}")
        if line.ends_section and "END OF" in line.comment.upper() and record.table != "substation":
            raise record.fault(None, f"the record lacks a line before line {line.number}")
        return line

    def _parts(self, record: Record, layout: str, count: int) -> list[Record]:
        lines = (self._more(record) for _ in range(count))
        return [Record(record.table, x.fields(self._layouts[layout]), line=x.number) for x in lines]

    def _points(self, record: Record, line: Line) -> list[tuple[float, complex]]:
        """Pairs on one line; from version 34, complex factors on full lines until a zero one."""
        width = 3 if self._raw.version >= 34 else 2
        values, last = list(line.values[1:]), line.values[1:]
        while width == 3 and len(last) == 18 and any(as_number(v or "0") for v in last[-3:]):
            last = self._more(record).values
            values += last
        cells = (
            Record(record.table, {"T, F": as_number(v or "0")}, line=line.number) for v in values
        )
        numbers = [cell.number("T, F") for cell in cells]
        starts = range(0, len(numbers) - width + 1, width)
        points = ((numbers[n], complex(*numbers[n + 1 : n + width])) for n in starts)
        return list(takewhile(lambda point: point[1], points))
