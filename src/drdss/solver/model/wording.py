"""Users' own words in a message: quoted safely, with the name that they probably meant."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from difflib import get_close_matches

from drdss.solver.model.sizes import LONGEST_ID

LONGEST_QUOTE = 60
# Ids that may be compared, in all, in the search for what unknown ones stand for.
SUGGESTION_BUDGET = 50_000


def printable(text: str, longest: int = LONGEST_ID) -> str:
    """`text` cut to length, with whatever a terminal or a database would choke on escaped."""
    cut = text if len(text) <= longest else text[:longest] + "..."
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in cut)


def quoted(value: object) -> str:
    """A value from a file, short enough for a message however large it is."""
    match value:
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case str():
            return f"'{printable(value, LONGEST_QUOTE)}'"
        case int() if abs(value) >= 10**18:
            return "a huge number"
        case int() | float():
            return f"{value:.12g}"
        case list() | tuple():
            return "a list"
    return "an object"


def figure(mw: float) -> str:
    """To the four decimals that the rules tell apart, without trailing zeros."""
    return f"{mw:z.4f}".rstrip("0").rstrip(".")


def nearest(word: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The name that `word` is most likely a misspelling of."""
    by_folded = {name.casefold().strip(): name for name in names}
    folded = word[:LONGEST_ID].casefold().strip()
    if folded in by_folded:
        return by_folded[folded]
    close = get_close_matches(folded, by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None


def suggestion(word: str, names: Collection[str]) -> str:
    """The end of a message about an unknown `word`; empty if no name is near it."""
    meant = nearest(word, names)
    return "" if meant is None else f"; did you mean {quoted(meant)}?"


def some_of(names: Sequence[str], shown: int = 5) -> str:
    """The first few names, and a count of the rest."""
    more = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def renumbered(reason: str, label: Callable[[int], object]) -> str:
    """A step's reason, with each step that it names by number given its `label` instead."""
    return re.sub(r"(?<=\bstep )\d{1,9}\b", lambda found: str(label(int(found[0]))), reason)
