"""Teaching the search what the AC replay found, so that it does not propose the same again."""

from collections.abc import Sequence

from drdss.solver.grid.network import TARGET_TABLE
from drdss.solver.grid.rules import Rule
from drdss.solver.model.audit import Violation
from drdss.solver.model.plan import Operation
from drdss.solver.planning.search.problem import Problem, forbid

# After this many rounds of moving limits, the step to blame is ruled out as well.
PATIENT_ROUNDS = 3
LEAST_MARGIN = 2e-4


def tighten(
    problem: Problem, violation: Violation, operations: Sequence[Operation], round_: int
) -> None:
    """Move the limit that was broken by more than it was missed, and further with each round."""
    blamed = operations[violation.step - 1] if violation.step else None
    if (
        blamed
        and _is_about_parallel(violation)
        and blamed.target in problem.numbering.switch_number
    ):
        tie = problem.model.switches[problem.numbering.switch_number[blamed.target]]
        tie["locked"], tie["cold_only"] = tie["locked"] or tie["cold_only"], True
        return
    moved = _move_limit(problem, violation, 2.0**round_)
    if blamed and (not moved or round_ >= PATIENT_ROUNDS):
        forbid(problem.model, problem.numbering, TARGET_TABLE[blamed.action], blamed.target)


def _is_about_parallel(violation: Violation) -> bool:
    return violation.rule == Rule.LOOP.number or violation.code.startswith("transfer_")


def _move_limit(problem: Problem, violation: Violation, growth: float) -> bool:
    model, numbering = problem.model, problem.numbering
    if violation.id is None or violation.value is None or violation.limit is None:
        return False
    missed = abs(violation.value - violation.limit)
    code = violation.code
    if code in (Rule.UNDERVOLTAGE.code, Rule.OVERVOLTAGE.code):
        bus, margin = model.buses[numbering.bus(violation.id)], (missed + LEAST_MARGIN) * growth
        if code == Rule.UNDERVOLTAGE.code:
            bus["floor"] = (bus["floor"] ** 0.5 + margin) ** 2
        else:
            bus["ceiling"] = (bus["ceiling"] ** 0.5 - margin) ** 2
        return True
    share = min(0.5, (missed / max(abs(violation.value), missed, 1e-9) + LEAST_MARGIN) * growth)
    if code == Rule.OVERLOAD.code:
        branches = numbering.case.branches
        edges = [n for n, row in enumerate(problem.edge_rows) if branches[row].id == violation.id]
        model.edges["per_rating2"][edges] /= (1 - share) ** 2
        return bool(edges)
    if code == Rule.OVERDRAWN.code:
        first = len(numbering.case.infeeds) * (violation.table == "units")
        number = [source.id for source in numbering.sources].index(violation.id, first)
        model.sources["spare"][number] -= share * violation.value
        return True
    return False
