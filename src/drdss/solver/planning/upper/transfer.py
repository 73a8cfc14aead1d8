"""Pre-adjustment by load transfer (Hao et al. 2022, III-B-4, steps 1 to 8)."""

from dataclasses import dataclass, field
from itertools import islice

from drdss.solver.grid.replay import replay
from drdss.solver.model.analysis import Candidate, PreAdjustment, Transfer
from drdss.solver.model.case import Case
from drdss.solver.model.curves import SAME_MOMENT_MIN
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.estimate.allocation import allocate
from drdss.solver.planning.estimate.forest import Forest
from drdss.solver.planning.estimate.graph import graph_of
from drdss.solver.planning.estimate.start import dead_sections, starting_forest
from drdss.solver.planning.upper.moves import move_cost, move_operations, moved_loads
from drdss.solver.planning.upper.relief import Cascade, find_lacks, follow, promising_cascades
from drdss.solver.planning.upper.status import own_allocations, recognise

TRIALS = 6
"""Transfers that are deduced in full for each one that is made."""
MOST_TRANSFERS = 8
# Work is counted in sections allocated; a replay costs about one for every few buses.
LEAST_WORK, WORK_PER_SECTION, MOST_WORK = 3000, 10, 16_000
BUSES_PER_WORK = 10


@dataclass(frozen=True, slots=True)
class _Scenario:
    """The network after some transfers."""

    forest: Forest
    transfers: tuple[Transfer, ...] = ()
    operations: tuple[Operation, ...] = ()


@dataclass(frozen=True, slots=True)
class _Trial:
    """A cascade deduced from a scenario."""

    cascade: Cascade
    result: _Scenario
    gain: float
    ends_min: tuple[float, ...]
    """When each of its transfers is done."""


@dataclass(slots=True)
class _Search:
    work_left: int
    incomes: dict[tuple[Forest, tuple[int, ...]], float] = field(default_factory=dict)


def pre_adjust(case: Case, options: PlanOptions) -> PreAdjustment:
    """The status of the outage, and the untouched scenario with any better ones."""
    forest = starting_forest(graph_of(case), options.moves_partitions)
    found = (
        _candidate_transfers(forest, options.transfer_candidates) if options.transfers_load else []
    )
    candidates = (Candidate(number=n, transfers=ts) for n, ts in enumerate([(), *found]))
    return PreAdjustment(status=recognise(forest), candidates=tuple(candidates))


def _candidate_transfers(forest: Forest, count: int) -> list[tuple[Transfer, ...]]:
    """Each candidate begins with a different transfer, and goes on with the best while any pays."""
    graph = forest.graph
    in_need = any(own.shortfall for own in own_allocations(forest))
    if not (count and in_need and any(mw for served in graph.served for _, mw in served)):
        return []
    search = _Search(min(LEAST_WORK + WORK_PER_SECTION * len(graph.live), MOST_WORK))
    untouched = _Scenario(forest)
    openings = _trials(search, untouched, max(TRIALS, count))
    found: dict[frozenset[tuple[object, ...]], tuple[Transfer, ...]] = {}
    while len(found) < count and (scenario := _best_checked(search, untouched, openings)):
        while search.work_left > 0 and len(scenario.transfers) < MOST_TRANSFERS:
            further = _best_checked(search, scenario, _trials(search, scenario, TRIALS))
            if further is None:
                break
            scenario = further
        found.setdefault(
            frozenset((t.close, t.open) for t in scenario.transfers), scenario.transfers
        )
        if search.work_left <= 0:
            break
    return list(found.values())


def _trials(search: _Search, scenario: _Scenario, count: int) -> list[_Trial]:
    """Steps 3 to 6: deduce the most promising transfers, each taken to be hot."""
    forest = scenario.forest
    area = dead_sections(forest.graph)
    search.work_left -= len(area)
    lacks = find_lacks(forest, allocate(forest, range(len(forest.leaders)), area))
    cascades = islice(promising_cascades(forest, lacks), count) if lacks else ()
    return [trial for cascade in cascades if (trial := _deduce(search, scenario, cascade))]


def _deduce(search: _Search, scenario: _Scenario, cascade: Cascade) -> _Trial | None:
    """Step 5. None if the cascade cannot be borne, or gains nothing."""
    forests = follow(scenario.forest, cascade)
    if forests is None:
        return None
    islands = tuple(
        sorted({scenario.forest.island[end] for move in cascade for end in move.tie[:2]})
    )
    relief = _income(search, forests[-1], scenario.forest, islands)
    relief -= _income(search, scenario.forest, scenario.forest, islands)

    operations, transfers, ends_min = list(scenario.operations), [], []
    for move, before in zip(cascade, [scenario.forest, *forests], strict=False):
        links, leaders = before.graph.links, before.leaders
        steps = move_operations(before, move, operations[-1].end if operations else 0.0)
        operations += steps
        ends_min.append(steps[-1].end)
        cost = move_cost(before, move, steps)
        transfers.append(
            Transfer(
                kind=move.kind,
                close=tuple(links[link].id for link in move.tie.close),
                open=links[before.via[move.subtree]].id,
                from_leader=leaders[before.island[move.subtree]].source.id,
                to_leader=leaders[before.island[move.tie.receiving]].source.id,
                mw=sum(mw for _, mw in moved_loads(before, move)),
                cost=cost,
                gain=(relief if move is cascade[-1] else 0.0) - cost,
            )
        )
    gain = sum(transfer.gain for transfer in transfers)
    result = _Scenario(forests[-1], (*scenario.transfers, *transfers), tuple(operations))
    return _Trial(cascade, result, gain, tuple(ends_min)) if gain > 1e-9 * max(relief, 1) else None


def _income(search: _Search, forest: Forest, before: Forest, islands: tuple[int, ...]) -> float:
    """What can be restored next to `islands`. Its rise is the fall in their summed J."""
    if (forest, islands) not in search.incomes:
        beside = before.regions_beside()
        regions = {number for island in islands for number in beside[island]}
        area = [section for number in sorted(regions) for section in forest.graph.regions[number]]
        sharing = {*islands, *(i for i, near in beside.items() if not regions.isdisjoint(near))}
        search.work_left -= len(area) + sum(len(forest.members[i]) for i in islands) // 2
        incomes = allocate(forest, sorted(sharing), area).income
        search.incomes[forest, islands] = sum(incomes.values())
    return search.incomes[forest, islands]


def _best_checked(search: _Search, scenario: _Scenario, trials: list[_Trial]) -> _Scenario | None:
    """Step 7: take out of `trials` the best that passes replay. A hot one that fails goes cold."""
    while trials:
        best = max(trials, key=lambda trial: trial.gain)
        trials.remove(best)
        failed = _first_failure(search, scenario, best)
        if failed is None:
            return best.result
        cascade = list(best.cascade)
        if cascade[failed].kind == "hot":
            cascade[failed] = cascade[failed]._replace(kind="cold")
            if cold := _deduce(search, scenario, tuple(cascade)):
                trials.append(cold)
        if search.work_left <= -LEAST_WORK:
            break
    return None


def _first_failure(search: _Search, scenario: _Scenario, trial: _Trial) -> int | None:
    """The position of the first transfer in a cascade that breaks a rule under AC power flow."""
    case, operations = scenario.forest.graph.case, trial.result.operations
    search.work_left -= len(case.buses) // BUSES_PER_WORK * len(operations) + 100
    begins_min = operations[len(scenario.operations)].start
    found = replay(case, operations, until_min=trial.ends_min[-1] + 1e-3).violations
    minutes = [v.minute for v in found if not v.inherited and v.minute >= begins_min]
    if not minutes:
        return None
    late = sum(end_min < min(minutes) - SAME_MOMENT_MIN for end_min in trial.ends_min)
    return min(late, len(trial.cascade) - 1)
