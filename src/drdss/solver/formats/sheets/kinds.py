"""The kinds of table that can be laid over a network, told from their headings."""

import re
from dataclasses import replace
from functools import cache
from typing import get_args

from drdss.solver.formats.sheets.columns import Column, column_of, minute_column
from drdss.solver.formats.sheets.headings import Heading, Layout, case_layouts
from drdss.solver.formats.sheets.sheet import Sheet
from drdss.solver.formats.sheets.table import Table, find_table
from drdss.solver.formats.sheets.units import UNITS, key, unit_of, words
from drdss.solver.formats.sheets.values import choice_of
from drdss.solver.formats.sheets.vocabulary import table_named
from drdss.solver.model.case import Case, SwitchKind
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import printable

TABLE_KINDS = ("loads", "switches", "faults", "delivery", "crews", "repairs")
OWN_KINDS = ("switches", "delivery", "faults")
"""Those that are no table of a case."""
INFEED = "infeed:"
"""Begins the name of a column that holds the delivery of one infeed."""
FAULT_KINDS = ("branch", "line", "transformer", "switch", "bus", "node", "busbar")
KEYS = {
    "loads": ("id", "name", "bus"),
    "switches": ("id", "name", "from_bus", "to_bus"),
    "faults": ("branch", "bus", "equipment", "id", "name", "from_bus", "to_bus"),
    "delivery": ("infeed", "bus"),
    "crews": ("id", "name"),
    "repairs": ("branch", "bus"),
}
_FAULT_WORD = re.compile("(?:fault|outage)(?:s|ed|id)?")
_STATIONS = ("substation", "station")
_WORKED = ("remote", "manual")
_SUPPLY_WORD = re.compile("infeed|deliver|source")


@cache
def overlay_layouts() -> dict[str, Layout]:
    own = case_layouts()
    faults = (
        *map(Column, KEYS["faults"]),
        Column("kind", "choice", choices=FAULT_KINDS),
        Column("faulted", "flag", default=False),
        column_of("repairs", "minutes"),
        column_of("repairs", "skill"),
    )
    delivery = (
        *map(Column, KEYS["delivery"]),
        minute_column(),
        Column("date", "number", "time", "date", is_moment=True),
        Column("delivery_mw", "number", "active power", "delivery"),
        Column("at", "number", "time", "at", is_moment=True),
    )
    power_factor = Column("power_factor", "number", "ratio")
    delivery_layout = Layout("delivery", delivery)
    delivery_layout.also("", "delivery_mw")
    return {
        "loads": Layout("loads", (*own["loads"].columns.values(), power_factor)),
        "switches": Layout("switches", own["branches"].columns.values()),
        "faults": Layout("faults", faults),
        "delivery": delivery_layout,
        "crews": own["crews"],
        "repairs": own["repairs"],
    }


def table_of_kind(sheet: Sheet, kind: str, case: Case | None = None) -> Table | None:
    table = find_table(sheet, overlay_layouts()[kind])
    if table and kind == "switches":
        # "Switch" may head the ids, and "Type" the way that each is worked.
        if not _holds_switch_kinds(table, "switch"):
            table.rename("switch", "id")
        if _holds_switch_kinds(table, "kind"):
            table.rename("kind", "switch")
        _find_switch_kinds(table)
    if table and kind == "loads" and not table.has(*KEYS[kind]):
        # Beside another key, this is more likely the substation that feeds the load.
        for index in [n for n in table.unread() if key(table.texts[n]) in _STATIONS][:1]:
            table.headings[index] = Heading(
                printable(table.texts[index], 60), table.layout.columns["bus"]
            )
    if table and kind == "delivery" and case and not table.has("delivery_mw"):
        _find_infeed_columns(table, case)
    return table


def recognised(sheet: Sheet, case: Case) -> Table | None:
    """The kind that the sheet is called, if that fits; or else the one that explains the most."""
    tables = (table_of_kind(sheet, kind, case) for kind in TABLE_KINDS)
    fitting = {table.layout.table: table for table in tables if table and _is_complete(table)}
    if called := fitting.get(table_named(sheet.name, exactly=True) or ""):
        return called
    scores = {kind: _score(table) for kind, table in fitting.items()}
    best = [kind for kind, score in scores.items() if score == max(scores.values())]
    named = {table_named(word, exactly=True) for word in words(sheet.name)}
    named |= {"switches"} if "branches" in named else set()
    if len(best) > 1:
        exact = [kind for kind in best if all(h.is_exact for h in fitting[kind].headings.values())]
        best = [kind for kind in best if kind in named] or exact or best
    if best == ["switches"] and "faults" in fitting and "switches" not in named:
        # The time and the status of a fault would pass for those of a switch.
        switches = fitting["switches"]
        if _speak_of_faults(sheet.name, *(switches.texts[n] for n in switches.unread())):
            best = ["faults", "switches"]
    if len(best) > 1:
        cause = f"by its headings it may hold {' or '.join(best)}; put that word in its name"
        raise InputError([sheet.fault(cause)])
    return fitting[best[0]] if best else None


def _score(table: Table) -> int:
    return len(table.headings) + len(table.rivals)


def _is_complete(table: Table) -> bool:
    """Whether it says which items it is about, and something about them."""
    kind = table.layout.table
    columns = {h.column.name for h in (*table.headings.values(), *table.rivals.values())}
    keys, rest = columns & set(KEYS[kind]), columns - set(KEYS[kind])
    match kind:
        case "faults":
            # A fault trips breakers, so a table is not taken for one on its ids alone.
            said = _speak_of_faults(table.sheet.name, *table.texts)
            bare = not rest - {"kind"} and len(columns) == sum(map(bool, table.texts))
            return bool(keys) and (said or (bare and table.has("branch", "bus")))
        case "delivery":
            named = any(name.startswith(INFEED) for name in columns)
            supply = _SUPPLY_WORD.search(" ".join((table.sheet.name, *table.texts)).lower())
            timed = table.has("minute", "date")
            return named or ("delivery_mw" in columns and (timed or bool(keys and supply)))
        case "crews":
            return bool(keys) and (bool(rest - {"x", "y"}) or "crew" in key("".join(table.texts)))
        case "repairs":
            return bool(keys) and "minutes" in rest and not _speak_of_faults(*table.texts)
    return bool(keys and rest - {"faulted"})


def _speak_of_faults(*texts: str) -> bool:
    return any(_FAULT_WORD.fullmatch(word) for text in texts for word in words(text))


def _holds_switch_kinds(table: Table, column: str) -> bool:
    index = table.index(column)
    cells = () if index is None else set(table.cells(index))
    kinds = get_args(SwitchKind)
    return not cells or any(isinstance(cell, str) and choice_of(cell, kinds) for cell in cells)


def _find_switch_kinds(table: Table) -> None:
    """Under any heading, or as yes and no under "remote" or "manual"."""
    # A type such as LBS says what the device is, which no field holds.
    kinds = table.layout.columns["kind"].choices
    if (index := table.index("kind")) is not None and not _holds_any(table, index, kinds):
        del table.headings[index]
    column = table.layout.columns["switch"]
    for index in () if table.has("switch") else table.unread():
        heading = Heading(printable(table.texts[index], 60), column)
        if _holds_any(table, index, _WORKED):
            table.headings[index] = heading
        elif asked := choice_of(table.texts[index], _WORKED):
            no, yes = sorted(_WORKED, key=lambda kind: kind == asked)
            table.headings[index] = replace(heading, answers=(no, yes))
        if table.has("switch"):
            break


def _holds_any(table: Table, index: int, choices: tuple[str, ...]) -> bool:
    return any(isinstance(c, str) and choice_of(c, choices) for c in set(table.cells(index)))


def _find_infeed_columns(table: Table, case: Case) -> None:
    """A plan may have a column of times, and beside it one for each infeed."""
    ids = {key(name): i.id for i in case.infeeds for name in (i.name, i.id) if name}
    model = table.layout.columns["delivery_mw"]
    for index, text in enumerate(table.texts) if table.has("minute", "date") else ():
        parts = words(text)
        has_unit = "".join(parts) not in ids and len(parts) > 1 and parts[-1] in UNITS
        unit = unit_of(parts[-1], model.quantity) if has_unit else None
        infeed = ids.get("".join(parts[:-1] if unit else parts))
        if infeed and index not in table.headings and not table.has(INFEED + infeed):
            column = replace(model, name=INFEED + infeed)
            table.headings[index] = Heading(printable(text, 60), column, unit)
