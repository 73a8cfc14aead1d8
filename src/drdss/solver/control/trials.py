"""Trying operations out under AC power flow, beside the work that is under way."""

from collections.abc import Sequence

from drdss.solver.control.mishaps import MOST_DOUBTS, Doubt, find_doubts, mishaps
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.wording import named
from drdss.solver.grid.network import FIELD_WORK, INSTANT
from drdss.solver.grid.rules import CURED_BY_SHEDDING, MW_TOLERANCE, Rule
from drdss.solver.model.audit import Violation
from drdss.solver.model.plan import Operation
from drdss.solver.model.reports import Verdict
from drdss.solver.model.wording import some_of

WATCHED_MIN = 1e-3
"""How long after its last operation has taken effect a trial goes on."""
EASING = ("shed", "open", *INSTANT)
_EXCESS = {rule.code for rule in CURED_BY_SHEDDING}


def try_with_mishaps(
    outlook: Outlook, operations: Sequence[Operation], others: Sequence[Operation]
) -> Verdict:
    """`operations` must be safe whichever of the work under way, and of `others`, takes effect."""
    verdict = try_as_planned(outlook, operations, others)
    if not verdict.allowed:
        return verdict
    doubts = find_doubts(outlook.grid, operations, (*outlook.begun, *others))
    if len(doubts) > MOST_DOUBTS:
        reason = f"Too much is unconfirmed to try every outcome: it waits for {_told(doubts)}."
        return Verdict(allowed=False, reason=reason, start=verdict.start, end=verdict.end)
    for missing in mishaps(doubts):
        ending = [op for doubt in doubts if doubt not in missing for op in doubt]
        ends = set(map(id, ending))
        until_min = _watched_until(outlook, (*operations, *ending))
        late = {"end": until_min + 1}
        begun = [op if id(op) in ends else op.model_copy(update=late) for op in outlook.begun]
        kept = [op for op in others if id(op) in ends]
        short = _trial(outlook, operations, kept, begun, until_min)
        if not short.allowed:
            reason = f"If {_told(missing)} is late or fails: {short.reason}"
            return short.model_copy(update={"reason": reason})
    return verdict


def try_as_planned(
    outlook: Outlook, operations: Sequence[Operation], others: Sequence[Operation]
) -> Verdict:
    """With the work under way, and `others`, ending when they should."""
    switching = (op for op in (*others, *outlook.begun) if op.action not in FIELD_WORK)
    until_min = _watched_until(outlook, (*operations, *switching))
    return _trial(outlook, operations, others, outlook.begun, until_min)


def _told(doubts: Sequence[Doubt]) -> str:
    return some_of([named(operation) for doubt in doubts for operation in doubt], 3)


def _watched_until(outlook: Outlook, operations: Sequence[Operation]) -> float:
    """A black start makes its buses live only when the unit comes online."""
    network, live = outlook.grid.network, outlook.grid.topology.live

    def effect_min(op: Operation) -> float:
        if op.action != "start" or live[network.target_buses(op)[0]]:
            return op.end
        return op.end + network.case.units[network.target_row(op)].start_min

    return max(map(effect_min, operations)) + WATCHED_MIN


def _trial(
    outlook: Outlook,
    operations: Sequence[Operation],
    others: Sequence[Operation],
    begun: Sequence[Operation],
    until_min: float,
) -> Verdict:
    """Only what `operations` add counts."""
    result, violations = outlook.try_out((*others, *operations), until_min, begun)
    faults = [violation for violation in violations if not violation.inherited]
    if faults:
        anyway = outlook.try_out(others, until_min, begun)[1]
        faults = [v for v in faults if not _stands_anyway(outlook, v, operations, others, anyway)]
    effects = result.effects[-len(operations) :]
    return Verdict(
        allowed=not faults,
        reason=faults[0].message if faults else "",
        violations=tuple(_counted_from(violation, len(others)) for violation in faults),
        start=outlook.minute,
        end=operations[-1].end,
        gained_mw=sum(effect.gained_mw for effect in effects),
        gained_customers=sum(effect.gained_customers for effect in effects),
        margins=effects[-1].margins,
    )


def _stands_anyway(
    outlook: Outlook,
    violation: Violation,
    operations: Sequence[Operation],
    others: Sequence[Operation],
    anyway: Sequence[Violation],
) -> bool:
    """Whether it is not the trial's doing. Easing need not cure an excess at one stroke."""
    blamed = dict(enumerate(operations, len(others) + 1)).get(violation.step or 0)
    if blamed and blamed.action not in EASING:
        return False
    if blamed and violation.code in _EXCESS:
        if _deepens_shortage(outlook, violation, blamed, anyway):
            return False
        if blamed.action == "shed" or violation.table != "units":
            return any(v.code in _EXCESS and _is_near(outlook, v, blamed) for v in anyway)
    alike = [v for v in anyway if v.code == violation.code and not v.inherited]
    if all(operation.action in EASING for operation in operations):
        return bool(alike)
    # Another step's breach is no excuse for adding to it.
    return any(v.id == violation.id and not _is_worse(violation, v) for v in alike)


def _deepens_shortage(
    outlook: Outlook, violation: Violation, blamed: Operation, anyway: Sequence[Violation]
) -> bool:
    """An open may cut off more supply than load. One that ends a parallel must go ahead."""
    if blamed.action != "open" or violation.code != Rule.RESERVE.code:
        return False
    island = outlook.grid.topology.island_at(outlook.grid.network.target_buses(blamed)[0])
    same = [v for v in anyway if (v.code, v.id) == (violation.code, violation.id)]
    radial = island is not None and not island.parallels
    return radial and bool(same) and all(_is_worse(violation, v) for v in same)


def _is_worse(one: Violation, other: Violation) -> bool:
    excess = [abs((v.value or 0.0) - (v.limit or 0.0)) for v in (one, other)]
    return excess[0] > excess[1] + MW_TOLERANCE


def _is_near(outlook: Outlook, violation: Violation, operation: Operation) -> bool:
    """Whether it is on the operation's own island, or on what is dead as yet and may join that."""
    network, topology = outlook.grid.network, outlook.grid.topology
    if violation.table is None or violation.id is None:
        return False
    buses = network.buses_of(violation.table, network.row_of[violation.table][violation.id])
    here, there = topology.islands_at(network.target_buses(operation)), topology.islands_at(buses)
    return not (here and there) or not here.isdisjoint(there)


def _counted_from(violation: Violation, others: int) -> Violation:
    step = violation.step - others if violation.step and violation.step > others else None
    return violation.model_copy(update={"step": step})
