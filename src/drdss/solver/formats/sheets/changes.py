"""What each kind of row does to a case."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from drdss.solver.formats.assumptions import OPERATE_MIN
from drdss.solver.formats.sheets.checking import checked
from drdss.solver.formats.sheets.kinds import KEYS
from drdss.solver.formats.sheets.matching import Finder, NoMatchError
from drdss.solver.formats.sheets.records import Reading, Record, nested
from drdss.solver.formats.sheets.sheet import CellError
from drdss.solver.model.case import Case
from drdss.solver.model.options import Outage
from drdss.solver.model.sizes import LONGEST_ID
from drdss.solver.model.validation import validate_document
from drdss.solver.model.wording import quoted, some_of

NOUNS = {"buses": "bus", "branches": "branch", "loads": "load", "infeeds": "infeed"}
MOST_GROWTH = 5
"""Times the network's load, that a column with no unit may come to."""
Fields = dict[str, Any]


class _RefusedError(Exception):
    """The row has been reported, and changes nothing."""


class Changes:
    """Works on the case as plain data, which is checked again afterwards."""

    def __init__(self, case: Case, reading: Reading) -> None:
        self._reading, self._notes = reading, reading.notes
        self._data: dict[str, Any] = case.model_dump(exclude_unset=True)
        self._finders = {
            table: Finder(noun, self._rows(table), self._notes) for table, noun in NOUNS.items()
        }
        self._origins: dict[str, list[Record | None]] = {}
        self._given: dict[tuple[str, int, str], Record] = {}
        self._faults: dict[tuple[str, str], None] = {}
        self._repairs: list[Record] = []
        self._plans: dict[tuple[int, float | None], list[Record]] = {}

    def made(self, records: Mapping[str, Sequence[Record]]) -> Case:
        """Faults come last, so that they trip the switches and infeeds as the tables leave them."""
        network_mw = sum(load["mw"] for load in self._rows("loads"))
        self._each(records["loads"], self._load)
        self._doubt_megawatts(records["loads"], network_mw)
        self._report_other_loads(records["loads"])
        self._each(records["switches"], self._switch)
        self._each(records["delivery"], self._delivery)
        self._set_deliveries()
        self._each(records["crews"], self._crew)
        if records["crews"]:
            self._settle_travel()
        self._each(records["faults"], self._fault)
        case = self._checked()
        if self._faults:
            case = self._tripped(case)
        if repairs := [*self._repairs, *records["repairs"]]:
            self._data = case.model_dump(exclude_unset=True)
            self._each(repairs, self._repair)
            case = self._checked()
        return case

    def _checked(self) -> Case:
        self._reading.require_sound()
        return checked(self._data, self._origins)

    def _rows(self, table: str) -> list[Fields]:
        if isinstance(self._data.get(table), tuple):
            self._data[table] = list(self._data[table])
        rows: list[Fields] = self._data.get(table, [])
        return rows

    def _each(self, records: Sequence[Record], apply: Callable[[Record], None]) -> None:
        for record in records:
            try:
                apply(record)
            except _RefusedError:
                continue

    @contextmanager
    def _cell(self, record: Record, column: str | None) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            cause, skip = str(error), self._reading.options.skip_unmatched
            if isinstance(error, NoMatchError) and skip:
                name = f"{record.row} ({quoted(record.fields.get(column or ''))})"
                kind, reason = f"{record.table.sheet.place}: row", "matches nothing in the network"
                self._notes.leave_out(kind, name, reason, record.fields.get("mw"))
            else:
                self._reading.refuse(record.fault(column, cause))
            raise _RefusedError from None

    def _find(self, record: Record, column: str, table: str) -> int:
        with self._cell(record, column):
            return self._finders[table].find(record.fields[column], as_name=column == "name")

    def _id(self, record: Record, column: str, table: str) -> str:
        found: str = self._rows(table)[self._find(record, column, table)]["id"]
        return found

    def _subject(self, record: Record, table: str, *columns: str) -> int:
        """The item that a row names by one of `columns`, or by its buses. These must agree."""
        fields, finder = record.fields, self._finders[table]
        ends = [end for end in ("bus", "from_bus", "to_bus") if end in fields]
        ends = [end for end in ends if (end == "bus") != (table == "branches")]
        buses = [self._id(record, end, "buses") for end in ends]
        if column := next((name for name in columns if name in fields), None):
            position = self._find(record, column, table)
            row = self._rows(table)[position]
            actual = [row[end] for end in ("bus", "from_bus", "to_bus") if end in row]
            if table == "branches" and len(buses) == 2:
                actual += buses if position in finder.behind_switches(*buses) else []
            if not set(buses) <= set(actual):
                with self._cell(record, ends[0]):
                    where = " and ".join(map(quoted, actual))
                    raise CellError(f"{NOUNS[table]} {quoted(row['id'])} is at {where}")
            return position
        with self._cell(record, ends[0] if ends else columns[0]):
            if table == "branches" and len(buses) == 2:
                return finder.between(*buses, past_switches=record.table.layout.table == "faults")
            if table != "branches" and len(buses) == 1:
                return finder.on_bus(buses[0])
            raise CellError(f"is blank, so the row names no {NOUNS[table]}")

    def _update(self, record: Record, table: str, position: int, fields: Fields) -> None:
        """Two rows may say the same of an item, but not different things."""
        rows = self._rows(table)
        for name, value in fields.items():
            first = self._given.setdefault((table, position, name), record)
            if first is not record and first.fields.get(name, value) != value:
                place = first.table.sheet.place
                with self._cell(record, name):
                    item = quoted(rows[position]["id"])
                    raise CellError(f"differs from row {first.row} of {place}, also on {item}")
        for name, value in nested(fields, ()).items():
            earlier = rows[position].get(name)
            merges = isinstance(value, dict) and isinstance(earlier, dict)
            rows[position][name] = earlier | value if merges else value
        origins = self._origins.setdefault(table, [])
        origins += [None] * (len(rows) - len(origins))
        origins[position] = record

    def _is_given(self, table: str, position: int, name: str) -> bool:
        return (table, position, name) in self._given

    def _load(self, record: Record) -> None:
        position = self._subject(record, "loads", "id", "name")
        load, fields = self._rows("loads")[position], _said(record)
        before_mw = load["mw"]
        if (factor := fields.pop("power_factor", None)) is not None and "mvar" not in fields:
            if not 0.1 <= factor <= 1:
                with self._cell(record, "power_factor"):
                    raise CellError(f"must be from 0.1 to 1, not {factor:g}")
            mvar = (load | fields)["mw"] * math.tan(math.acos(factor))
            fields["mvar"] = record.fields["mvar"] = mvar
        self._update(record, "loads", position, fields)
        if before_mw and load["mw"] != before_mw:
            for name in ("mvar", "served_mw"):
                if load.get(name) and not self._is_given("loads", position, name):
                    load[name] *= load["mw"] / before_mw
            if load.get("mvar") and not self._is_given("loads", position, "mvar"):
                self._notes.assume("A load with new MW and no Mvar keeps its power factor.")

    def _doubt_megawatts(self, records: Sequence[Record], network_mw: float) -> None:
        """Kilowatts under a heading with no unit would be read a thousand times too large."""
        bare = [r for r in records if "mw" in r.fields and _states_no_unit(r, "mw")]
        mw = sum(record.fields["mw"] for record in bare)
        if network_mw and mw > MOST_GROWTH * network_mw:
            cause = (
                f"states no unit, and as MW its loads come to {mw:,.6g}, where the whole network "
                f"had {network_mw:,.6g}; put (kW) or (MW) in the heading"
            )
            self._reading.refuse(bare[0].fault("mw", cause))

    def _report_other_loads(self, records: Sequence[Record]) -> None:
        origins = self._origins.get("loads", [])
        others = [load for load, row in zip(self._rows("loads"), origins, strict=False) if not row]
        if records and others:
            mw, ids = sum(load["mw"] for load in others), [quoted(load["id"]) for load in others]
            self._notes.assume(
                f"Loads in no table stay as they were: {some_of(ids)} ({mw:.6g} MW)."
            )

    def _switch(self, record: Record) -> None:
        position = self._subject(record, "branches", "id", "name")
        branch, fields = self._rows("branches")[position], _said(record)
        if fields.get("faulted") and not branch.get("faulted"):
            self._faults["branches", branch["id"]] = None
            del fields["faulted"]
        was = branch.get("switch", "none")
        self._update(record, "branches", position, fields)
        kind = branch.get("switch", "none")
        if kind not in (was, "none") and not self._is_given("branches", position, "operate_min"):
            minutes = branch["operate_min"] = OPERATE_MIN[kind]
            self._notes.assume(f"A switch made {kind} with no time given takes {minutes:g} min.")
        if kind == "none" and "operate_min" in fields and "switch" not in fields:
            place = record.table.sheet.place
            self._notes.leave_out(f"{place}: time in row", str(record.row), "there is no switch")

    def _delivery(self, record: Record) -> None:
        fields = record.fields
        if record.table.has(*KEYS["delivery"]) or "infeed" in fields:
            position = self._subject(record, "infeeds", "infeed")
        elif len(self._rows("infeeds")) == 1:
            position = 0
        else:
            with self._cell(record, None):
                count = len(self._rows("infeeds"))
                raise CellError(f"names no infeed, and the network has {count}; add that column")
        if not record.table.has("minute", "date"):
            fields["minute"] = 0.0
        if self._reading.require(record, "minute", "delivery_mw"):
            self._plans.setdefault((position, fields.get("at") or None), []).append(record)

    def _set_deliveries(self) -> None:
        for (position, at), records in self._plans.items():
            steps, infeed = (
                self._reading.steps(records, "delivery_mw"),
                self._rows("infeeds")[position],
            )
            curve = steps[0][1] if len(steps) == 1 and steps[0][0] == 0 else steps
            if at is not None:
                entry = {"type": "delivery_plan", "at": at, "infeed": infeed["id"]}
                self._add(records[0], "timeline", entry | {"delivery_mw": curve})
                continue
            self._update(records[0], "infeeds", position, {"delivery_mw": curve})
            if steps[0][0] > 0:
                name, first = quoted(infeed["id"]), steps[0][0]
                self._notes.warn(
                    f"Infeed {name} is dead until its first step, at minute {first:g}."
                )

    def _add(self, record: Record, table: str, row: Fields) -> int:
        rows = self._data[table] = self._rows(table)
        rows.append(row)
        self._update(record, table, len(rows) - 1, {})
        return len(rows) - 1

    def _put(self, record: Record, table: str, fields: Fields) -> None:
        """Change the crew or repair with this id, or add it."""
        if table not in self._finders:
            self._finders[table] = Finder(table[:-1], self._rows(table), self._notes)
        positions = self._finders[table].position
        if fields["id"] not in positions:
            positions[fields["id"]] = self._add(record, table, {"id": fields["id"]})
        position = positions[fields["id"]]
        if table == "crews" and fields.keys() & {"bus", "x", "y"}:
            for name in ("bus", "x", "y"):
                if not self._is_given(table, position, name):
                    self._rows(table)[position].pop(name, None)
        self._update(record, table, position, fields)

    def _crew(self, record: Record) -> None:
        fields = record.fields
        if "name" in fields:
            fields.setdefault("id", fields["name"])
        if "bus" in fields:
            fields["bus"] = self._id(record, "bus", "buses")
        if self._reading.require(record, "id"):
            self._put(record, "crews", fields)

    def _settle_travel(self) -> None:
        """Where no distance can be known and no speed was asked for, travel is not counted."""
        settings, crews = self._data.setdefault("settings", {}), self._rows("crews")
        why = None
        if settings.get("coordinates") == "diagram":
            why = "the positions are only a diagram. If they are to scale, set coordinates"
        elif all(bus.get("x") is None for bus in self._rows("buses")):
            why = "the network has no positions"
        elif all(crew.get("bus") is None and crew.get("x") is None for crew in crews):
            why = "no crew has a bus or a position"
        elif "coordinates" not in settings:
            self._notes.warn(
                "The network does not say what its positions are, so crews travel as if they were "
                "km. If they are metres or degrees, set coordinates."
            )
        if why and settings.setdefault("travel_kmh", None) is None:
            self._notes.warn(f"Crews take no time to travel, because {why}.")

    def _fault(self, record: Record) -> None:
        fields = record.fields
        if not fields.get("faulted", not record.table.has("faulted")):
            place = record.table.sheet.place
            self._notes.leave_out(f"{place}: row", str(record.row), "not marked as faulted")
            return
        table, item = self._faulted_item(record)
        self._faults[table, item] = None
        if not record.table.has("faulted"):
            self._notes.assume(f"Every row of {record.table.sheet.place} is a fault at minute 0.")
        if "minutes" in fields:
            work = {name: fields[name] for name in ("minutes", "skill") if name in fields}
            self._repairs.append(Record(record.table, record.row, work | {NOUNS[table]: item}))

    def _faulted_item(self, record: Record) -> tuple[str, str]:
        """Beside a column of equipment, an id is only the fault's own number."""
        fields = record.fields
        if fields.keys() & {"branch", "from_bus", "to_bus"}:
            if "bus" in fields:
                with self._cell(record, "bus"):
                    raise CellError("the row names a branch too; give each fault its own row")
            position = self._subject(record, "branches", "branch")
            return "branches", self._rows("branches")[position]["id"]
        if "bus" in fields:
            return "buses", self._id(record, "bus", "buses")
        has = [name for name in KEYS["faults"] if record.table.has(name)]
        placed = [name for name in has if name not in ("id", "name")]
        column = "equipment" if placed else next((name for name in has if name in fields), has[0])
        with self._cell(record, column if column in has else placed[0]):
            if column not in fields:
                raise CellError("is blank, so the row names no branch or bus")
            name, kind = fields[column], fields.get("kind")
            if column == "id" and name.isdecimal() and not kind:
                raise CellError(
                    f"{quoted(name)} may be the fault's own number; "
                    "head the column of faulted equipment branch or bus"
                )
            table = self._table_of(name, kind)
        return table, self._id(record, column, table)

    def _table_of(self, name: str, kind: str | None) -> str:
        if kind:
            return "buses" if kind in ("bus", "node", "busbar") else "branches"
        tables = [t for t in ("branches", "buses") if self._finders[t].knows(name)]
        if len(tables) > 1:
            raise CellError(f"{quoted(name)} is a branch and a bus; head the column branch or bus")
        return tables[0] if tables else "branches"

    def _tripped(self, case: Case) -> Case:
        from drdss.solver.grid.protection import apply_outage  # It needs NumPy.

        ids = {
            t: tuple(i for table, i in self._faults if table == t) for t in ("branches", "buses")
        }
        after = apply_outage(case, validate_document(Outage, ids))
        for warning in after.warnings:
            self._notes.warn(warning)
        if after.tripped:
            self._notes.assume(
                f"The faults trip {some_of([quoted(i) for i in after.tripped], 20)}."
            )
        return after.case

    def _repair(self, record: Record) -> None:
        fields = record.fields
        for table in ("branches", "buses"):
            if NOUNS[table] in fields:
                fields[NOUNS[table]] = self._id(record, NOUNS[table], table)
        if "id" not in fields:
            item = {noun: fields.get(noun) for noun in ("branch", "bus")}
            same = (r["id"] for r in self._rows("repairs") if item == {n: r.get(n) for n in item})
            made = f"repair {item['branch']}" if item["branch"] else f"repair bus {item['bus']}"
            fields["id"] = next(same, made[:LONGEST_ID])
        self._put(record, "repairs", fields)


def _states_no_unit(record: Record, column: str) -> bool:
    heading = record.table.heading(column)
    return heading is not None and not (heading.unit or heading.is_exact)


def _said(record: Record) -> Fields:
    """A row's fields, less those that say which item it is about."""
    keys = set(KEYS[record.table.layout.table]) - ({"name"} if "id" in record.fields else set())
    return {name: value for name, value in record.fields.items() if name not in keys}
