"""One load transfer: the ways to make it, what it costs, and the forest that it leaves."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from math import ceil
from typing import Literal, NamedTuple

from drdss.solver.model.analysis import Transfer
from drdss.solver.model.case import Load
from drdss.solver.model.plan import Operation
from drdss.solver.planning.estimate.demand import make_demand, worth_of
from drdss.solver.planning.estimate.feeders import feeder_head
from drdss.solver.planning.estimate.forest import DEAD, Forest
from drdss.solver.planning.estimate.graph import Graph

LONGEST_PATH = 6
"""Switches that a transfer may close to reach the receiving island."""
MOST_PICK_UPS = 50

Kind = Literal["hot", "cold"]


class Tie(NamedTuple):
    """Open switches that lead from one live section to another."""

    giving: int
    receiving: int
    close: tuple[int, ...]
    """Links, from the receiving side."""


class Move(NamedTuple):
    """All that `subtree` feeds goes over to the far side of a tie, and its own link opens."""

    tie: Tie
    subtree: int
    kind: Kind = "hot"


def find_ties(forest: Forest) -> Iterator[Tie]:
    """Between live sections: one switch, or a path over dead sections that bring nothing on."""
    graph = forest.graph
    live = {s for members in forest.members if graph.live[members[0]] for s in members}
    for giving in sorted(live):
        seen: set[int] = set()
        paths: list[tuple[int, tuple[int, ...]]] = [(giving, ())]
        for section, close in paths:
            for link, other in graph.neighbours[section]:
                if forest.closed[link] or other == giving or other in seen:
                    continue
                if other in live:
                    yield Tie(giving, other, (link, *close))
                elif len(close) + 1 < LONGEST_PATH and _is_bare(forest, other):
                    seen.add(other)
                    paths.append((other, (link, *close)))


def _is_bare(forest: Forest, section: int) -> bool:
    graph = forest.graph
    return (
        forest.island[section] == DEAD
        and not graph.has_infeed[section]
        and graph.uncontrolled[section] is None
        and not any(forest.closed[link] for link in graph.sections.sections[section].switches)
    )


def moved_loads(forest: Forest, move: Move) -> list[tuple[Load, float]]:
    served = forest.graph.served
    return [(load, mw) for s in forest.beyond(move.subtree) for load, mw in served[s] if mw]


def move_operations(forest: Forest, move: Move, start_min: float) -> list[Operation]:
    """One after another. A cold transfer opens before its last close, then picks its load up."""
    graph = forest.graph
    *path, last = (("close", graph.links[link]) for link in move.tie.close)
    opening = ("open", graph.links[forest.via[move.subtree]])
    operations = []
    for action, link in (*path, *((last, opening) if move.kind == "hot" else (opening, last))):
        end_min = start_min + link.operate_min
        operations.append(Operation(start=start_min, end=end_min, action=action, target=link.id))
        start_min = end_min
    pickup_mw = forest.spare[forest.island[move.tie.receiving]].pickup_mw
    for load, mw in moved_loads(forest, move) if move.kind == "cold" else ():
        draw_mw = mw * (load.cold_load.factor if load.cold_load else 1)
        pieces = {"none": 0, "block": 1}.get(load.control, max(ceil(draw_mw / pickup_mw), 1))
        for _ in range(pieces := min(pieces, MOST_PICK_UPS)):
            end_min = start_min + graph.case.settings.pickup_min
            operations.append(
                Operation(
                    start=start_min, end=end_min, action="pick_up", target=load.id, mw=mw / pieces
                )
            )
            start_min = end_min
    return operations


def move_cost(forest: Forest, move: Move, operations: Sequence[Operation]) -> float:
    """Switching, and by equation 2 the load that a cold transfer interrupts."""
    switchings = len(move.tie.close) + 1
    cost = switchings * forest.graph.case.settings.switching_cost
    if move.kind == "cold":
        off_min, on_min = operations[switchings - 2].end, operations[switchings - 1].end
        loads = {load.id: (load, mw) for load, mw in moved_loads(forest, move)}
        automatic = (pair for pair in loads.values() if pair[0].control == "none")
        cost += worth_of(automatic).between(off_min, on_min)
        for pick_up in operations[switchings:]:
            piece = (loads[pick_up.target][0], pick_up.mw or 0.0)
            cost += worth_of([piece]).between(off_min, pick_up.end)
    return cost


def after_move(forest: Forest, move: Move) -> Forest:
    """The forest after a transfer. Restoration that shares its islands or feeder waits for it."""
    islands = list(dict.fromkeys(forest.island[end] for end in move.tie[:2]))
    after = forest.switched(move.tie.close, forest.via[move.subtree], islands)
    if forest.graph.case.settings.operations_per_island == 1:
        waiting = [section for island in islands for section in after.members[island]]
    else:
        waiting = forest.beyond(feeder_head(forest, move.subtree))
    start_min = max(forest.ready_min[end] for end in move.tie[:2])
    done_min = move_operations(forest, move, start_min)[-1].end
    for section in waiting:
        after.ready_min[section] = max(after.ready_min[section], done_min)
    return after


def is_bearable(forest: Forest, move: Move, after: Forest) -> bool:
    """Whether the receiver can carry the load, with the surge that follows a cold transfer."""
    graph, receiver = forest.graph, forest.island[move.tie.receiving]
    if any(
        after.excess(i) > forest.excess(i) + 1e-6 for i in {receiver, forest.island[move.subtree]}
    ):
        return False
    if move.kind == "hot":
        return True
    units = (row for s in forest.beyond(move.subtree) for row in graph.sections.sections[s].units)
    if any(graph.case.units[row].running for row in units):  # They would trip.
        return False
    demand = make_demand(
        move.subtree, None, moved_loads(forest, move), graph.case.settings.horizon_min
    )
    surge = complex(demand.mw, demand.mvar) * (demand.cold_factor - 1)
    return not surge or (
        after.room(move.tie.giving, surge) >= 1 and after.spare[receiver].at(0) >= surge.real
    )


@lru_cache(maxsize=8)
def after_transfers(forest: Forest, transfers: tuple[Transfer, ...]) -> Forest:
    """A candidate's forest. Shared between stages, so copy it before changing it."""
    numbers = _link_numbers(forest.graph) if transfers else {}
    for transfer in transfers:
        close, opened = tuple(numbers[name] for name in transfer.close), numbers[transfer.open]
        link = forest.graph.links[opened]
        fed = link.to_section if forest.via[link.to_section] == opened else link.from_section
        inside = set(forest.beyond(fed))
        last = forest.graph.links[close[-1]]
        giving = receiving = last.to_section if last.to_section in inside else last.from_section
        for number in reversed(close):
            receiving = forest.graph.links[number].other(receiving)
        forest = after_move(forest, Move(Tie(giving, receiving, close), fed, transfer.kind))
    return forest


def _link_numbers(graph: Graph) -> dict[str, int]:
    return {link.id: number for number, link in enumerate(graph.links)}
