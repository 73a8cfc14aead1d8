"""The import report: what was read, what was assumed and what was left out."""

from dataclasses import dataclass

from drdss.solver.model.base import Document
from drdss.solver.model.case import Case
from drdss.solver.model.curves import peak
from drdss.solver.model.wording import some_of


class Tally(Document):
    """The size of one table of the case."""

    table: str
    count: int
    mw: float | None = None
    """Demand of loads, rating of units, or peak delivery of infeeds."""

    def __str__(self) -> str:
        return f"{self.table}: {self.count:,}{_in_mw(self.mw)}"


class Assumption(Document):
    """Something that the file does not say, and what was taken for it."""

    text: str
    option: str | None = None
    """The field of `ImportOptions` that overrides it."""

    def __str__(self) -> str:
        return self.text


class LeftOut(Document):
    """Elements of one kind that are in the file but not in the case."""

    kind: str
    reason: str
    ids: tuple[str, ...]
    mw: float | None = None
    """Their load or generation, if they have any."""

    def __str__(self) -> str:
        return f"{self.kind} {some_of(self.ids)}{_in_mw(self.mw)}: {self.reason}"


class ImportReport(Document):
    """Everything that stands between a file and the case made from it."""

    format: str
    """Such as drdss, pandapower, matpower or cgmes."""
    source: str
    read: tuple[Tally, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Imported:
    """A checked case and how it came about."""

    case: Case
    report: ImportReport


class Notes:
    """Gathers a report while a file is read."""

    def __init__(self) -> None:
        self._assumptions: dict[Assumption, None] = {}
        self._left_out: dict[tuple[str, str], list[tuple[str, float | None]]] = {}
        self._warnings: dict[str, None] = {}

    def assume(self, text: str, option: str | None = None) -> None:
        self._assumptions[Assumption(text=text, option=option)] = None

    def leave_out(self, kind: str, element: str, reason: str, mw: float | None = None) -> None:
        self._left_out.setdefault((kind, reason), []).append((element, mw))

    def warn(self, text: str) -> None:
        self._warnings[text] = None

    def absorb(self, other: "Notes") -> None:
        self._assumptions |= other._assumptions
        self._warnings |= other._warnings
        for key, elements in other._left_out.items():
            self._left_out.setdefault(key, []).extend(elements)

    def report(self, file_format: str, source: str, case: Case) -> ImportReport:
        left_out = []
        for (kind, reason), elements in self._left_out.items():
            powers = [mw for _, mw in elements if mw is not None]
            ids, mw = tuple(name for name, _ in elements), round(sum(powers), 6) if powers else None
            left_out.append(LeftOut(kind=kind, reason=reason, ids=ids, mw=mw))
        return ImportReport(
            format=file_format,
            source=source,
            read=_tallies(case),
            assumptions=tuple(self._assumptions),
            left_out=tuple(left_out),
            warnings=tuple(self._warnings),
        )


def _tallies(case: Case) -> tuple[Tally, ...]:
    switches = [branch for branch in case.branches if branch.switch != "none"]
    counts = {
        "buses": len(case.buses),
        "branches": len(case.branches),
        "switches": len(switches),
        "open switches": sum(not switch.closed for switch in switches),
        "shunts": len(case.shunts),
    }
    powers = {
        "loads": [load.mw for load in case.loads],
        "units": [unit.rated_mw for unit in case.units],
        "infeeds": [peak(infeed.delivery_mw) for infeed in case.infeeds],
    }
    return (
        *(Tally(table=table, count=count) for table, count in counts.items() if count),
        *(Tally(table=t, count=len(mw), mw=round(sum(mw), 6)) for t, mw in powers.items() if mw),
    )


def _in_mw(mw: float | None) -> str:
    return "" if mw is None else f" ({mw:,.6g} MW)"
