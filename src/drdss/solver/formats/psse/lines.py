"""Splits the lines of a RAW file into values, which commas, blanks or both may part."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from drdss.solver.formats.psse.layouts import TEXT_FIELDS
from drdss.solver.model.errors import InputError, InputFault

LONGEST_LINE = 10_000
HEADINGS = "@!"
# A quote closes a name only before a separator, so O'NEIL is one name.
VALUE = re.compile(
    r"""\s*+(?:(?P<quote>['"])(?P<text>.*?)(?P=quote)(?=[\s,/]|$)|(?P<word>[^\s,/'"][^\s,/]*+)"""
    r"""|(?=,))\s*+,?"""
)
STRAIGHT_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?")
FIRST_LINE = re.compile(
    r"\s*+(?:(?:@!|//).*+\s*+)*+[01]?(?:[ \t]*+,|(?<=[01])[ \t])[ \t]*+[0-9.eE+]*+"
    r"(?:[ \t,]++[23][0-9](?:\.0*+)?(?:[\s,/]|$)|[ \t,]*+/)"
)
END_OF_BUSES = re.compile(r"^[ \t]*+0[ \t]*+/[ \t]*+end of bus data", re.IGNORECASE | re.MULTILINE)


def is_raw(head: str) -> bool:
    return bool(FIRST_LINE.match(head) or END_OF_BUSES.search(head))


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    values: Sequence[str]
    """An empty one takes its default."""
    comment: str
    bare: bool
    """Whether the first value is without quotes, as the end of a section or the file is."""

    @property
    def ends_section(self) -> bool:
        return self.bare and self.values[0] == "0"

    @property
    def ends_file(self) -> bool:
        return self.bare and self.values[0] in ("Q", "q")

    def fields(self, names: Sequence[str], suffix: str = "") -> dict[str, object]:
        return {
            name + suffix: value if name in TEXT_FIELDS else as_number(value)
            for name, value in zip(names, self.values, strict=False)
            if value and name != "_"
        }


def as_number(value: str) -> float | str:
    """Anything else stays text, and is a fault only if it is asked for."""
    return float(value.lower().replace("d", "e")) if NUMBER.fullmatch(value) else value


class Lines:
    """Blank lines and comments are passed over, except where a title stands."""

    def __init__(self, text: str) -> None:
        numbered = enumerate(io.StringIO(text), 1)
        self._rest = ((n, line) for n, line in numbered if not line.lstrip().startswith(HEADINGS))

    def __iter__(self) -> Iterator[Line]:
        return self

    def __next__(self) -> Line:
        for number, text in self._rest:
            if text.strip()[:1] not in ("", "/") and (line := _split(number, text)).values:
                return line
        raise StopIteration

    def title(self) -> str:
        return next(self._rest, (0, ""))[1].strip()


def _split(number: int, text: str) -> Line:
    if len(text) > LONGEST_LINE:
        cause = f"is longer than {LONGEST_LINE:,} characters"
        raise InputError([InputFault(line=number, cause=cause)])
    text = text.strip() if text.isascii() else text.strip().translate(STRAIGHT_QUOTES)
    values, at = [], 0
    while found := VALUE.match(text, at):
        values.append((found["word"] or found["text"] or "").strip())
        at = found.end()
    if text[at : at + 1] not in ("", "/"):
        raise InputError([InputFault(line=number, cause="a quote is opened and never closed")])
    return Line(number, values, text[at + 1 :], text[0] not in "'\"")
