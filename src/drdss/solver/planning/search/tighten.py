"""Teaching the search what the AC replay found, so that it does not propose the same again."""

from collections.abc import Sequence

from drdss.solver.grid.rules import Rule
from drdss.solver.model.audit import Violation
from drdss.solver.model.plan import Operation
from drdss.solver.planning.search.problem import Problem

# After this many rounds of moving limits, the step to blame is ruled out as well.
PATIENT_ROUNDS = 3
LEAST_MARGIN = 2e-4


def tighten(
    problem: Problem, violation: Violation, operations: Sequence[Operation], round_: int
) -> None:
    """Move the limit that was broken by more than it was missed, and further with each round."""
    blamed = operations[violation.step - 1] if violation.step else None
    if blamed and (partner := _hot_partner(blamed, operations)):
        for name in (blamed.target, partner.target):
            problem.model.switches["cold_only"][problem.numbering.switch_number[name]] = True
        if round_ == 0:
            return
    moved = _move_limit(problem, violation, 2.0**round_)
    if blamed and (not moved or round_ >= PATIENT_ROUNDS):
        _rule_out(problem, blamed)


def _hot_partner(close: Operation, operations: Sequence[Operation]) -> Operation | None:
    """The open that ends the parallel which a close makes: the search logs it straight after."""
    opens = (op for op in operations if op.action == "open" and op.start == close.end)
    return next(opens, None) if close.action == "close" else None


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


def _rule_out(problem: Problem, operation: Operation) -> None:
    model, numbering = problem.model, problem.numbering
    if operation.target in numbering.switch_number and operation.action in ("open", "close"):
        model.switches["locked"][numbering.switch_number[operation.target]] = True
    elif operation.action == "pick_up":
        loads = [numbering.case.loads[row].id for row in numbering.load_rows]
        load = model.loads[loads.index(operation.target)]
        load["mw"] = load["served"]
    elif operation.action == "start":
        first = len(numbering.case.infeeds)
        number = [source.id for source in numbering.sources].index(operation.target, first)
        model.sources["hot_until"][number], model.sources["cold_from"][number] = (
            -1,
            model.run["horizon"][0],
        )
