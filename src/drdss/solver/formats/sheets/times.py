"""Clock times and dates written as text."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from drdss.solver.formats.sheets.sheet import Cell, CellError
from drdss.solver.model.wording import quoted

DAY_MIN = 1440
_CLOCK = re.compile(
    r"(\d{1,3})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d{1,9})?))?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?|uhr|h)? ?(z|utc|[-+]\d\d(?::?\d\d)?)?"
)
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d{1,2}|[a-z]{3,9})(?:\2|, ) ?(\d{1,4})\b,?(?:[ t](.*))?"
)
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)t")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@dataclass(frozen=True, slots=True)
class Moment:
    minute_of_day: float
    day: date | None = None
    utc_offset_min: float | None = None

    def __str__(self) -> str:
        hours, minutes = divmod(int(self.minute_of_day), 60)
        return f"{self.day or ''} {hours:02}:{minutes:02}".strip()


def moment_of(cell: datetime | timedelta) -> Moment:
    if isinstance(cell, timedelta):
        return Moment(cell.total_seconds() / 60)
    return Moment(cell.hour * 60 + cell.minute + cell.second / 60, cell.date())


def parse_moment(text: str, settle: Callable[[str], str]) -> Moment | None:
    """None if it is no time at all. `settle` gives the order of a date such as 01/02/2026."""
    folded = _folded(text)
    if not (found := _DATE.fullmatch(folded)):
        return parse_clock(folded)
    clock = parse_clock(found[5]) if found[5] else Moment(0)
    if clock is None:
        return None
    first, separator, second, third = found.group(1, 2, 3, 4)
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    else:
        order = _order(first, separator, second) or settle(text)
        year, month, day = (third, second, first) if order == "dmy" else (third, first, second)
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
        when = date(int(year) + (2000 if len(year) == 2 else 0), number, int(day))
    except ValueError:
        raise CellError(f"there is no such date as {quoted(text)}") from None
    return Moment(clock.minute_of_day, when, clock.utc_offset_min)


def parse_clock(text: str) -> Moment | None:
    found = _CLOCK.fullmatch(_folded(text))
    if not found:
        return None
    hours, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in found.groups()[:3]
    )
    if minutes > 59 or seconds >= 60 or (found[4] and hours > 12):
        raise CellError(f"there is no such time as {quoted(text)}")
    if found[4]:
        hours = hours % 12 + 12 * (found[4] == "p")
    return Moment(hours * 60 + minutes + seconds / 60, None, _offset_min(found[5]))


def orders_shown(cells: Iterable[Cell]) -> set[str]:
    """dmy or mdy, from those dates in figures that can be read in one way only."""
    dates = (_DATE.fullmatch(_folded(cell)) for cell in cells if isinstance(cell, str))
    pairs = [(d[1], d[3]) for d in dates if d and len(d[1]) < 3 and (d[1] + d[3]).isdecimal()]
    return {order for a, b in pairs if int(a) != int(b) and (order := _order(a, "/", b))}


def _folded(text: str) -> str:
    return _ISO.sub(r"\1 ", " ".join(text[:100].lower().split()))


def _order(first: str, separator: str, second: str) -> str | None:
    if not (first + second).isdecimal():
        return "dmy" if first.isdecimal() else "mdy"
    if int(second) > 12:
        return "mdy"
    return "dmy" if separator == "." or int(first) > 12 or int(first) == int(second) else None


def _offset_min(zone: str | None) -> float | None:
    if zone is None or zone.isalpha():
        return None if zone is None else 0
    return (int(zone[1:3]) * 60 + int(zone[3:].lstrip(":") or 0)) * (-1 if zone[0] == "-" else 1)
