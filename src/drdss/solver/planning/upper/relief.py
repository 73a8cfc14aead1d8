"""Step 4 of the transfer search: which subtrees are worth moving, and along which paths."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from drdss.solver.planning.estimate.allocation import WHOLE, Allocation
from drdss.solver.planning.estimate.forest import Forest
from drdss.solver.planning.upper.moves import Move, Tie, after_move, find_ties, is_bearable

PER_TIE = 2
LONGEST_CASCADE = 3
CASCADE_TRIES = 3
ONWARD_TRIES = 2

Cascade = tuple[Move, ...]
"""Transfers in the order made; each but the last makes room for the next."""


@dataclass(frozen=True, slots=True)
class Lack:
    """Load that is held back by a bottleneck."""

    mw: float
    value_per_mw_min: float


def find_lacks(forest: Forest, joint: Allocation) -> dict[int, Lack]:
    """By live section, the load that could be restored if less were fed through it."""
    region_of = {s: n for n, region in enumerate(forest.graph.regions) for s in region}
    dark_mw: dict[int, float] = defaultdict(float)
    dark_value: dict[int, float] = defaultdict(float)
    for demand in joint.demands:
        if (share := joint.served.get(demand, 0.0)) < WHOLE:
            region = region_of.get(demand.section, -1)
            dark_mw[region] += demand.mw * (1 - share)
            dark_value[region] += demand.mw * (1 - share) * demand.value_per_mw_min

    lacks: dict[int, Lack] = {}
    for demand, section in joint.cramped:
        region = region_of.get(demand.section, -1)
        if region in dark_mw and forest.island[section] == joint.forest.island[section] >= 0:
            lack = Lack(dark_mw[region], dark_value[region] / dark_mw[region])
            lacks[section] = max(lack, lacks.get(section, lack), key=lambda one: one.mw)
    if joint.short and joint.shortfall:
        # Load that only waits for a later delivery is not dark, but has a part in the shortfall.
        horizon_min = forest.graph.case.settings.horizon_min
        mw = sum(dark_mw.values()) or sum(demand.mw for demand in joint.demands)
        for island in sorted(joint.short):
            lacks[forest.leaders[island].section] = Lack(mw, joint.shortfall / horizon_min / mw)
    return lacks


def promising_cascades(forest: Forest, lacks: dict[int, Lack]) -> Iterator[Cascade]:
    """Transfers that would relieve a bottleneck, the likeliest to pay first."""
    ties, tries = list(find_ties(forest)), CASCADE_TRIES
    value_per_mw_min = max((lack.value_per_mw_min for lack in lacks.values()), default=0.0)
    for move, fits in _screened(forest, ties, lacks):
        if fits:
            yield (move,)
        elif (tries := tries - 1) >= 0 and (
            onward := _make_room(forest, ties, move, value_per_mw_min, LONGEST_CASCADE - 1)
        ):
            yield (*onward, move)


def _screened(forest: Forest, ties: list[Tie], lacks: dict[int, Lack]) -> list[tuple[Move, bool]]:
    """For each tie the best few subtrees that fit its far side, and the best that does not."""
    scratch, ranked = forest.copy(), []
    for tie in ties:
        kept = {True: PER_TIE, False: 1}
        for promise, move in sorted(_promises(forest, tie, lacks), key=lambda pair: -pair[0]):
            fits = _obstacle(scratch, move) is None
            if kept[fits]:
                kept[fits] -= 1
                # A cascade takes at least twice the switching, and may not exist.
                ranked.append((promise if fits else promise / 2, move, fits))
            if not kept[True]:
                break
    return [(move, fits) for _, move, fits in sorted(ranked, key=lambda entry: -entry[0])]


def _promises(forest: Forest, tie: Tie, lacks: dict[int, Lack]) -> Iterator[tuple[float, Move]]:
    """Each subtree that the tie could take from behind a bottleneck, with a guess at its gain."""
    graph, settings = forest.graph, forest.graph.case.settings
    line = forest.lineage(tie.giving)
    if not any(section in lacks for section in line):
        return
    shared = set(forest.lineage(tie.receiving))
    close_min = sum(graph.links[link].operate_min for link in tie.close)
    cost = (len(tie.close) + 1) * settings.switching_cost
    upstream: list[Lack] = []
    for section in reversed([section for section in line if section not in shared]):
        if section in lacks:
            upstream.append(lacks[section])
        mw = forest.flow[section].real
        if upstream and mw > 0 and section != line[-1]:
            left_min = (
                settings.horizon_min - close_min - graph.links[forest.via[section]].operate_min
            )
            # Moving more than is lacking only loads the receiver.
            rate = max(
                min(mw, lack.mw * 1.01 - mw / 100) * lack.value_per_mw_min for lack in upstream
            )
            if (promise := max(rate, 1e-9) * left_min - cost) > 0:
                yield promise, Move(tie, section)


def _obstacle(scratch: Forest, move: Move) -> int | None:
    """The receiver's bottleneck, if the subtree does not fit. Leaves `scratch` as it was."""
    receiving, draw = move.tie.receiving, scratch.flow[move.subtree]
    receiver = scratch.island[receiving]
    if receiver != scratch.island[move.subtree] and min(scratch.spare[receiver].mw) < draw.real:
        return scratch.leaders[receiver].section
    scratch.load(move.subtree, -draw)
    fits = scratch.room(receiving, draw) >= WHOLE
    obstacle = None if fits else scratch.bottleneck(receiving, draw)
    scratch.load(move.subtree, draw)
    return obstacle


def _make_room(
    forest: Forest, ties: list[Tie], move: Move, value_per_mw_min: float, length: int
) -> Cascade | None:
    """Onward transfers after which the receiver of `move` can take it."""
    obstacle = _obstacle(forest.copy(), move)
    if obstacle is None or not length:
        return None
    giving_side = set(forest.lineage(move.tie.giving)) - set(forest.lineage(move.tie.receiving))
    wanted = {obstacle: Lack(forest.flow[move.subtree].real, value_per_mw_min)}
    onward = (
        (step, fits)
        for step, fits in _screened(forest, ties, wanted)
        if giving_side.isdisjoint(forest.lineage(step.tie.receiving))
        and step.subtree not in forest.lineage(move.tie.receiving)
        and set(step.tie.close).isdisjoint(move.tie.close)
    )
    for step, fits in islice(onward, ONWARD_TRIES):
        earlier = () if fits else _make_room(forest, ties, step, value_per_mw_min, length - 1)
        if earlier is not None and follow(forest, (*earlier, step, move)):
            return (*earlier, step)
    return None


def follow(forest: Forest, cascade: Cascade) -> list[Forest] | None:
    """The forest after each transfer; None if one cannot be made or cannot be borne."""
    forests = []
    for move in cascade:
        if not _still_applies(forest, move):
            return None
        after = after_move(forest, move)
        if not is_bearable(forest, move, after):
            return None
        forests.append(forest := after)
    return forests


def _still_applies(forest: Forest, move: Move) -> bool:
    """An earlier transfer may have used the tie's path, or turned the subtree round."""
    links, section = forest.graph.links, move.tie.receiving
    for link in move.tie.close[:-1]:
        if forest.island[section := links[link].other(section)] >= 0:
            return False
    return (
        not forest.closed[move.tie.close[-1]]
        and move.subtree in forest.lineage(move.tie.giving)[:-1]
        and move.subtree not in forest.lineage(move.tie.receiving)
    )
