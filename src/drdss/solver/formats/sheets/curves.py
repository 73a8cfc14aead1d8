"""The table of curves, whose steps the cells of other tables call by name."""

from collections.abc import Sequence

from drdss.solver.formats.sheets.headings import Heading
from drdss.solver.formats.sheets.records import Reading, Record, Steps
from drdss.solver.formats.sheets.sheet import CellBudget, CellError
from drdss.solver.formats.sheets.units import scaled
from drdss.solver.formats.sheets.values import CurveName
from drdss.solver.model.wording import printable, quoted


class NamedCurves:
    def __init__(self, records: Sequence[Record], reading: Reading) -> None:
        self._reading = reading
        self._records: dict[str, list[Record]] = {}
        self._steps: dict[tuple[str, str, float], Steps] = {}
        self._used: set[str] = set()
        # One long curve that every load shares is small in the file, but not in the case.
        self._budget = CellBudget()
        for record in records:
            if reading.require(record, "curve", "minute", "value"):
                self._records.setdefault(record.fields["curve"], []).append(record)
        self._folded = {name.casefold(): name for name in self._records}
        for steps in self._records.values():
            reading.follow(steps)

    def fill_in(self, records: Sequence[Record]) -> None:
        """Put each curve's steps in place of its name."""
        headings = records[0].table.headings.values() if records else ()
        for heading in (h for h in headings if h.column.kind in ("curve", "steps")):
            column = heading.column.name
            for record in records:
                if isinstance(called := record.fields.get(column), CurveName):
                    try:
                        record.fields[column] = self._called(called.name, heading)
                    except CellError as error:
                        self._reading.refuse(record.fault(column, str(error)))

    def _called(self, given: str, heading: Heading) -> Steps:
        name = given if given in self._records else self._folded.get(given.casefold())
        if name is None:
            raise CellError(f"{quoted(given)} is neither a number nor the name of a curve")
        records, column = self._records[name], heading.column
        stated = records[0].table.heading("value")
        own_unit = stated.unit if stated else None
        if own_unit and own_unit.quantity != column.quantity:
            raise CellError(f"curve {quoted(name)} gives {own_unit.quantity}, which this is not")
        size = heading.unit.size if heading.unit and not own_unit else 1
        self._used.add(name)
        self._budget.spend(len(records))
        if (slot := (name, column.kind, size)) not in self._steps:
            steps = self._reading.steps(records, "value", as_given=column.kind == "steps")
            self._steps[slot] = [(minute, scaled(value, size)) for minute, value in steps]
        return self._steps[slot]

    def report_unused(self) -> None:
        for name in (name for name in self._records if name not in self._used):
            self._reading.notes.leave_out("curve", printable(name), "no cell names it")
