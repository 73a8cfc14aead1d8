"""The network that a command was given."""

import shlex
from collections.abc import Sequence

import drdss
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.report import Imported
from drdss.solver.model.wording import some_of


class NetworkInput:
    """Its files, the tables to lay over it, and how to read them."""

    def __init__(
        self, files: Sequence[str], tables: Sequence[str] | None, options: ImportOptions
    ) -> None:
        self._files, self._tables, self._options = files, tables or (), options
        self.name = some_of(files, 3)
        self.paths = (*files, *self._tables)

    def read(self) -> Imported:
        return drdss.read_with_report(self._files, self._options, tables=self._tables)

    def as_typed(self) -> str:
        """For a command that the user may copy."""
        flags = (word for table in self._tables for word in ("--table", table))
        return shlex.join((*self._files, *flags))
