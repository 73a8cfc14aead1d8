"""Reclosers and automatic transfer schemes that would fight an order (Hao et al. 2022, III-B-1)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby

from drdss.solver.grid.execution import Execution, as_moment
from drdss.solver.grid.isolation import automation_breach, zone_of
from drdss.solver.grid.ledger import Ledger
from drdss.solver.grid.limits import operating_limits
from drdss.solver.grid.network import SWITCHING, compile_network
from drdss.solver.grid.rules import Breach
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import pieces_joined_by
from drdss.solver.model.audit import Violation
from drdss.solver.model.case import Case
from drdss.solver.model.plan import Operation, PlanKind, Step
from drdss.solver.model.wording import renumbered

NAMES = {"recloser": "recloser", "transfer": "automatic transfer"}


def with_blocks(
    case: Case, steps: Sequence[Step], under_way: int = 0, held: Iterable[str] = ()
) -> tuple[Step, ...]:
    """`steps` with a `block` ahead of them for each scheme that would fight them.

    The first `under_way` steps stay first. A block takes no time, so no other step moves, and
    those that it protects get it as an interlock. `held` buses must stay dead.
    """
    reasons, protects = _find_fights(case, steps, under_way, held)
    if not reasons:
        return tuple(steps)
    number_of = {row: under_way + n for n, row in enumerate(reasons, 1)}

    def moved(number: int) -> int:
        return number + len(reasons) * (number > under_way)

    kept = []
    for position, step in enumerate(steps):
        guards = (number_of[row] for row in protects[position] if position >= under_way)
        after = tuple(sorted({*map(moved, step.after), *guards}))
        reason = renumbered(step.reason, moved)
        kept.append(step.model_copy(update={"after": after, "reason": reason}))
    blocks = (
        Step(start=0, end=0, action="block", target=case.branches[row].id, reason=reason)
        for row, reason in reasons.items()
    )
    return (*kept[:under_way], *blocks, *kept[under_way:])


def unblocked_at_work(
    case: Case, operations: Sequence[Operation], kind: PlanKind, until_min: float
) -> list[Violation]:
    """Rule 11: each time that a tagged repair is left open to a scheme that is not blocked."""
    if not (case.repairs and any(branch.automation for branch in case.branches)):
        return []
    state = GridState(compile_network(case), kind, operating_limits(case).delivery_floor_mw)
    execution, ledger = (
        Execution(state, operations, until_min),
        Ledger(state.network, operations, ()),
    )
    for moment in execution.moments(execution.open()):
        for repair in state.field.tagged:
            if breach := automation_breach(state, repair):
                own = ("tag", case.repairs[repair].id)
                tags = (
                    n for n in moment.ended if (operations[n].action, operations[n].target) == own
                )
                ledger.enter(moment.minute, [breach], partial(_blamed, next(tags, None)))
        ledger.close_moment()
    return ledger.violations


def _blamed(step: int | None, breach: Breach) -> int | None:
    return step


def _find_fights(
    case: Case, steps: Sequence[Operation], under_way: int, held: Iterable[str]
) -> tuple[dict[int, str], dict[int, set[int]]]:
    """Why each scheme is blocked, by branch row, and the schemes that each step waits for."""
    reasons: dict[int, str] = {}
    protects: dict[int, set[int]] = defaultdict(set)
    armed = [n for n, b in enumerate(case.branches) if b.automation and not b.automation_blocked]
    if not armed:
        return reasons, protects
    state = GridState(compile_network(case), "plan", operating_limits(case).delivery_floor_mw)
    network = state.network
    blocking = {network.target_row(op) for op in steps[:under_way] if op.action == "block"}
    armed = [row for row in armed if row not in blocking]
    held_rows = [network.row_of["buses"][bus] for bus in held]
    for positions in ([], *_by_end(steps)):
        operations = [steps[position] for position in positions]
        state.advance(max((op.end for op in operations), default=0))
        state.take_effect(operations)
        for row, why in _fights(state, armed, operations, held_rows):
            name = NAMES[case.branches[row].automation or ""]
            reasons.setdefault(row, f"Blocks the {name}, which {why}.")
            near = state.topology.piece_of_bus[list(network.buses_of("branches", row))]
            for position, operation in zip(positions, operations, strict=True):
                pieces = state.topology.piece_of_bus[list(state.network.target_buses(operation))]
                if not set(near.tolist()).isdisjoint(pieces.tolist()):
                    protects[position].add(row)
    return reasons, protects


def _by_end(steps: Sequence[Operation]) -> Iterator[list[int]]:
    def end(position: int) -> float:
        return as_moment(steps[position].end)

    return (list(group) for _, group in groupby(sorted(range(len(steps)), key=end), key=end))


def _fights(
    state: GridState, armed: Sequence[int], ended: Sequence[Operation], held: list[int]
) -> Iterator[tuple[int, str]]:
    network, live, piece = state.network, state.topology.live, state.topology.piece_of_bus
    operated = {network.target_row(op) for op in ended if op.action in SWITCHING}
    guarded = set(piece[held].tolist())
    zones = {zone_of(state, repair) for repair in state.field.tagged}
    items = {network.equipment_of(repair) for repair in state.field.tagged}
    for row in armed:
        ends = list(network.buses_of("branches", row))
        if row in operated:
            yield row, "would otherwise act on a switch that this order operates"
        elif state.closed[row]:
            if network.case.branches[row].automation == "recloser" and _on_parallel(state, row):
                yield row, "could reclose into the parallel of a hot transfer"
        elif live[ends].sum() == 1:
            yield row, "could close by itself on to the dead side"
        elif not guarded.isdisjoint(piece[ends].tolist()):
            yield row, "could close by itself on to a crew's hold"
        elif ("branches", row) in items or not zones.isdisjoint(piece[ends].tolist()):
            yield row, "could close by itself on to equipment that is tagged for repair"


def _on_parallel(state: GridState, row: int) -> bool:
    """Whether a closed branch lies on a live loop, or between two infeeds."""
    network = state.network
    one, other = network.buses_of("branches", row)
    island = state.topology.island_at(one)
    if island is None or not island.parallels:
        return False
    if network.branches.normally_closed[island.branches].all():
        return False
    closed = state.closed.copy()
    closed[row] = False
    piece = pieces_joined_by(network, closed)
    fed = set(piece[network.infeed_bus[island.infeeds]].tolist())
    return bool(piece[one] == piece[other]) or {int(piece[one]), int(piece[other])} <= fed
