"""Names in place of ids. CIM's ids are UUIDs, which nobody can read out from a switching order."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from drdss.solver.formats.draft import Draft
from drdss.solver.model.case import Branch, Bus, Infeed, Load, Shunt, Unit
from drdss.solver.model.sizes import LONGEST_ID

Named = Bus | Branch | Load | Infeed | Unit | Shunt
Row = TypeVar("Row", Bus, Branch, Load, Infeed, Unit, Shunt)

UUID = re.compile(r"[0-9a-f]{8}(?:-?[0-9a-f]{4}){4}", re.IGNORECASE)
ID_START = 8


def settle_ids(draft: Draft) -> None:
    if not draft.options.names_as_ids:
        unreadable = any(branch.name and UUID.match(branch.id) for branch in draft.branches)
        if unreadable and draft.options.names_as_ids is None:
            draft.notes.assume(
                "Plans call equipment by the file's ids, not its names.", "names_as_ids"
            )
        return
    buses = list(draft.buses.values())
    tables: tuple[Sequence[Named], ...] = (
        draft.branches,
        draft.loads,
        draft.infeeds,
        draft.units,
        draft.shunts,
    )
    bus_ids = _new_ids(buses)
    # A step names its target without its table, so these share one set of ids.
    ids = _new_ids([row for table in tables for row in table])

    def renamed(rows: list[Row], new: dict[tuple[type, str], str]) -> list[Row]:
        return [
            row.model_copy(update=_changes(row, new[type(row), row.id], bus_ids)) for row in rows
        ]

    draft.buses = {bus.id: bus for bus in renamed(buses, bus_ids)}
    draft.branches, draft.loads = renamed(draft.branches, ids), renamed(draft.loads, ids)
    draft.infeeds, draft.units = renamed(draft.infeeds, ids), renamed(draft.units, ids)
    draft.shunts = renamed(draft.shunts, ids)


def _changes(row: Named, new_id: str, bus_ids: dict[tuple[type, str], str]) -> dict[str, str]:
    fields = (field for field in ("bus", "from_bus", "to_bus") if hasattr(row, field))
    return {"id": new_id} | {field: bus_ids[Bus, getattr(row, field)] for field in fields}


def _new_ids(rows: Sequence[Named]) -> dict[tuple[type, str], str]:
    """The first that nothing else has of: the name, the name with the start of the id, the id."""
    taken = {row.id for row in rows}
    new = {(type(row), row.id): row.id for row in rows}
    waiting = [row for row in rows if row.name and row.name != row.id]
    for pattern in ("{}", "{} ({})"):
        wanted = [pattern.format(row.name, row.id[:ID_START]) for row in waiting]
        counts = Counter(wanted)
        free = {
            w for w in wanted if counts[w] == 1 and w not in taken and len(w) <= LONGEST_ID - 20
        }
        pairs = list(zip(waiting, wanted, strict=True))
        new |= {(type(row), row.id): name for row, name in pairs if name in free}
        waiting = [row for row, name in pairs if name not in free]
        taken |= free
    return new
