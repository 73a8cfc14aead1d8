"""One shape for bad input, shared by the command line, the API and the dashboard."""

from collections.abc import Iterable

from drdss.solver.model.base import Document


class InputFault(Document):
    """One thing wrong with the input: where it is, and why."""

    cause: str
    table: str | None = None
    id: str | None = None
    row: int | None = None
    """Position in the table, from 1."""
    field: str | None = None
    line: int | None = None
    """Line of the file, from 1."""

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row is not None else None
        place = [
            f"line {self.line}" if self.line is not None else None,
            self.table,
            f"id {self.id!r}" if self.id is not None else row,
            f"field {self.field}" if self.field is not None else None,
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(ValueError):
    """Input that cannot be used, with every fault that was found in it."""

    def __init__(self, faults: Iterable[InputFault] | str, source: str | None = None) -> None:
        self.faults = (InputFault(cause=faults),) if isinstance(faults, str) else tuple(faults)
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        return "\n".join(f"{prefix}{fault}" for fault in self.faults)
