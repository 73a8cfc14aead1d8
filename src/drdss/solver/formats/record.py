"""One row of a foreign file, whose values are checked as they are asked for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from drdss.solver.model.base import LARGEST
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.wording import printable, quoted

# With LARGEST, this keeps every quotient and square in a conversion finite.
SMALLEST = 1e-12


@dataclass(frozen=True, slots=True)
class Record:
    """Faults name the table and field as the file does. Null and NaN both mean "not given"."""

    table: str
    fields: Mapping[str, object]
    id: str | None = None
    row: int | None = None
    line: int | None = None

    def fault(self, field: str | None, cause: str) -> InputError:
        place = {"table": self.table, "id": self.id, "row": self.row, "line": self.line}
        return InputError([InputFault.model_validate(place | {"field": field, "cause": cause})])

    def has(self, field: str) -> bool:
        value = self.fields.get(field)
        return value is not None and value == value

    def number(self, field: str, default: float | None = None) -> float:
        """A finite number. With no `default`, it must be given."""
        if not self.has(field):
            if default is None:
                raise self.fault(field, "is missing")
            return default
        value = self._numeric(field)
        if abs(value) > LARGEST:
            raise self.fault(field, f"must be finite and at most {LARGEST:g}, not {quoted(value)}")
        return float(value)

    def positive(self, field: str, default: float | None = None) -> float:
        value = self.number(field, default)
        if value < SMALLEST:
            raise self.fault(field, f"must be above 0, not {value:g}")
        return value

    def non_negative(self, field: str, default: float | None = None) -> float:
        value = self.number(field, default)
        if value < 0:
            raise self.fault(field, f"must be at least 0, not {value:g}")
        return value

    def whole(self, field: str, default: int | None = None) -> int:
        value = self.number(field, default)
        if value != math.floor(value):
            raise self.fault(field, f"must be a whole number, not {value:g}")
        return int(value)

    def limit(self, field: str, placeholder: float = LARGEST) -> float | None:
        """A bound, or None if there is none or its size shows that it stands for "unlimited"."""
        if not self.has(field) or abs(self._numeric(field)) >= placeholder:
            return None
        return self.number(field)

    def flag(self, field: str, default: bool) -> bool:
        if not self.has(field):
            return default
        value = self.fields[field]
        if value not in (True, False):
            raise self.fault(field, f"must be true or false, not {quoted(value)}")
        return bool(value)

    def text(self, field: str) -> str | None:
        value = self.fields.get(field)
        if isinstance(value, str):
            return printable(" ".join(value.split())) or None
        return quoted(value) if self.has(field) and isinstance(value, int | float) else None

    def _numeric(self, field: str) -> float:
        value = self.fields[field]
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.fault(field, f"must be a number, not {quoted(value)}")
        return value
