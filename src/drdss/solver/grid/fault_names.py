"""Find the branches and buses that a user names as faulted."""

from collections import defaultdict
from collections.abc import Collection
from typing import Literal

from drdss.solver.grid.network import Network
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.options import Outage
from drdss.solver.model.wording import SUGGESTION_BUDGET, quoted, some_of, suggestion

SUGGESTIONS = 3


def find_faults(network: Network, outage: Outage) -> tuple[list[int], list[int]]:
    """The rows of the outage's branches and buses. Raises `InputError` for every unknown name."""
    faults: list[InputFault] = []
    branches = _find(network, "branches", outage.branches, faults)
    buses = _find(network, "buses", outage.buses, faults)
    if faults:
        raise InputError(faults)
    return branches, buses


def _find(
    network: Network,
    table: Literal["branches", "buses"],
    names: tuple[str, ...],
    faults: list[InputFault],
) -> list[int]:
    row_of = network.row_of[table]
    aliases = _aliases(network, table) if set(names) - row_of.keys() else {}
    found = []
    for name in dict.fromkeys(names):
        rows = [row_of[name]] if name in row_of else aliases.get(name, [])
        if len(rows) == 1:
            found += rows
            continue
        if rows:
            ids = ", ".join(repr(network.id_of(table, row)) for row in rows[:SUGGESTIONS])
            cause = f"{len(rows)} {table} go by this name; give an id, such as {ids}"
        else:
            cause = f"there is no such {table[:-2]} to fault"
            if len(faults) * len(row_of) < SUGGESTION_BUDGET:
                cause += _hint(name, row_of)
        faults.append(InputFault(table=table, id=name, cause=cause))
    return list(dict.fromkeys(found))


def _hint(name: str, ids: Collection[str]) -> str:
    """The id that was probably meant, or else what the ids look like."""
    if name.isdecimal():  # The file's own index, which its reader has given a prefix.
        numbered = [one for one in ids if one.endswith(name) and one[: -len(name)].isalpha()]
        if numbered:
            return f"; did you mean {' or '.join(map(quoted, numbered[:SUGGESTIONS]))}?"
    shown = some_of([quoted(one) for one in ids], SUGGESTIONS)
    return suggestion(name, ids) or (f"; the ids are {shown}" if ids else "")


def _aliases(network: Network, table: Literal["branches", "buses"]) -> dict[str, list[int]]:
    """Rows by their `name`, and branches also by their two buses, either way round."""
    by_name: dict[str, list[int]] = defaultdict(list)
    by_ends: dict[str, list[int]] = defaultdict(list)
    for row, item in enumerate(getattr(network.case, table)):
        if item.name:
            by_name[item.name].append(row)
        if table == "branches":
            for ends in {f"{item.from_bus}-{item.to_bus}", f"{item.to_bus}-{item.from_bus}"}:
                by_ends[ends].append(row)
    return by_ends | by_name
