"""Turns the breaches of each moment into violations, each reported once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

from drdss.solver.grid.network import Network
from drdss.solver.grid.rules import MOMENTARY, Breach, Rule, worst
from drdss.solver.model.audit import Violation
from drdss.solver.model.plan import Operation

# One cause breaks these at many places, so the worst place on an island speaks for the rest.
_WIDESPREAD = (Rule.UNDERVOLTAGE, Rule.OVERVOLTAGE, Rule.OVERLOAD)


class Ledger:
    """Call `enter` for each island of a moment, then `close_moment`."""

    def __init__(
        self, network: Network, operations: Sequence[Operation], at_outset: Iterable[Breach]
    ) -> None:
        self.violations: list[Violation] = []
        self._network, self._operations = network, operations
        self._inherited = {_place(breach): breach for breach in at_outset}
        self._still_inherited: dict[Hashable, Breach] = {}
        self._standing: set[Hashable] = set()
        self._still_standing: set[Hashable] = set()

    def refuse(self, minute: float, step: int, breach: Breach) -> None:
        self._report(minute, [breach], step, f'The step "{self._named(step)}" cannot be done: ')

    def enter(
        self, minute: float, breaches: Iterable[Breach], blame: Callable[[Breach], int | None]
    ) -> None:
        """Report those of one island's breaches that did not stand at the moment before."""
        new: dict[tuple[bool, Hashable], list[Breach]] = defaultdict(list)
        for breach in breaches:
            place = _place(breach)
            original = self._inherited.get(place)
            inherited = original is not None and not breach.is_worse_than(original)
            key: Hashable = place
            if original is not None:
                self._still_inherited[place] = original
                # A step that makes it worse and one that undoes that leave nothing new to report.
                if place in self._standing:
                    self._still_standing.add(place)
            if not inherited:
                key = place, breach.in_transfer, minute if breach.rule in MOMENTARY else None
            if key not in self._standing and key not in self._still_standing:
                new[inherited, breach.rule if breach.rule in _WIDESPREAD else place].append(breach)
            self._still_standing.add(key)
        for (inherited, _), alike in new.items():
            if inherited:
                self._report(minute, alike, None, "Before any step, ", inherited=True)
            else:
                step = blame(worst(alike))
                lead_in = "" if step is None else f'After "{self._named(step)}", '
                self._report(minute, alike, step, lead_in)

    def close_moment(self) -> None:
        self._standing, self._still_standing = self._still_standing, set()
        self._inherited, self._still_inherited = self._still_inherited, {}

    def _report(
        self,
        minute: float,
        alike: Sequence[Breach],
        step: int | None,
        lead_in: str,
        inherited: bool = False,
    ) -> None:
        breach = worst(alike)
        name = self._network.id_of(breach.table, breach.row) if breach.table else None
        words = breach.words(self._network)
        if len(alike) > 1:
            words += f" (the worst of {len(alike)} {breach.table})"
        if breach.in_transfer:
            words += " while the loop or parallel stands"
        sentence = lead_in + words
        self.violations.append(
            Violation(
                minute=minute,
                rule=breach.rule.number,
                code=("transfer_" if breach.in_transfer else "") + breach.rule.code,
                message=f"{sentence[0].upper()}{sentence[1:]}.",
                step=None if step is None else step + 1,
                table=breach.table,
                id=name,
                value=breach.value,
                limit=breach.limit,
                inherited=inherited,
            )
        )

    def _named(self, step: int) -> str:
        operation = self._operations[step]
        return f"{operation.action.replace('_', ' ')} {operation.target}"


def _place(breach: Breach) -> Hashable:
    return breach.rule, breach.table, breach.row
