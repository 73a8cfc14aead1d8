"""Numbers written as text, with either decimal mark."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from drdss.solver.formats.sheets.sheet import Cell, CellError
from drdss.solver.model.wording import quoted

MARKS = {"point": ".", "comma": ","}
FAR_TOO_LARGE = 1e100
PLAIN = re.compile(r"-?[0-9]{1,20}+(?:\.(?![0-9]{3}\Z)[0-9]++)?(?:[eE][-+]?[0-9]{1,2})?")
"""Reads the same in every locale."""
_NUMBER = re.compile(r"([-+]?[\d.,](?:[\d.,]|[ '](?=\d{3}))*+(?:[eE][-+]?\d{1,3})?) ?(\D*+)")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d*+|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})++|[1-9]\d?(?:,\d\d)++,\d{{3}})"
        rf"(?:[{mark}]\d*+)?(?:[eE][-+]?\d++)?"
    )
    for mark, group in (".,", ",.")
}
_TYPOGRAPHY = str.maketrans("\u2212\u2019\u066b\u066c", "-'.'")


def split_number(text: str) -> tuple[str, str] | None:
    """The figures of a cell such as `1 500,5 kW`, and what follows them."""
    found = _NUMBER.fullmatch(unicodedata.normalize("NFKC", text[:100]).translate(_TYPOGRAPHY))
    fits = found and len(text) <= 100 and any(map(str.isdigit, found[1].lower().split("e")[0]))
    return (found[1], found[2]) if found and fits else None


def possible_marks(figures: str) -> str:
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(figures))


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
    marks = (possible_marks(found[0]) for text in texts if (found := split_number(text)))
    return {mark for mark in marks if len(mark) == 1}


def parse_figures(figures: str, settle: Callable[[str], str]) -> float:
    """`settle` gives the decimal mark of figures such as 1,234, which may have either."""
    marks = possible_marks(figures)
    if not marks:
        raise CellError(f"must be a number, not {quoted(figures)}")
    mark = settle(figures) if _EITHER.fullmatch(figures) else marks[0]
    groups = " '" + ("," if mark == "." or figures.count(",") > 1 else ".")
    try:
        number = float(figures.translate({ord(g): None for g in groups}).replace(",", "."))
    except ValueError:
        raise CellError(f"must be a number, not {quoted(figures)}") from None
    if abs(number) > FAR_TOO_LARGE:
        raise CellError(f"{quoted(figures)} is far too large")
    return number


def ambiguity(figures: str) -> CellError:
    decimal, whole = figures.replace(",", "."), re.sub("[.,]", "", figures)
    return CellError(
        f"{quoted(figures)} may be {decimal} or {whole}, and the other numbers do not show which "
        "mark is the decimal one; set decimal_mark to point or comma"
    )
