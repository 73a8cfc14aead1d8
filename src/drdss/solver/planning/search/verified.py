"""Search, replay under AC flow, and search again until the two agree."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from drdss.solver.grid.network import FIELD_WORK, Table
from drdss.solver.grid.replay import Replay, replay
from drdss.solver.grid.rules import Rule
from drdss.solver.grid.snapshot import snapshot
from drdss.solver.grid.view import state_at
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.audit import Violation
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.search.clusters.passes import Passes, is_clustered
from drdss.solver.planning.search.clusters.records import Division
from drdss.solver.planning.search.compile_notice import compile_notice
from drdss.solver.planning.search.field_search import improve_field_work
from drdss.solver.planning.search.improve import Found, Search
from drdss.solver.planning.search.kernel.tables import Genome
from drdss.solver.planning.search.layered_seed import layered_genome
from drdss.solver.planning.search.problem import Problem, build_problem
from drdss.solver.planning.search.resumed_seed import Earlier, resumed_genome
from drdss.solver.planning.search.seeds import idle_genome, plain_genome
from drdss.solver.planning.search.tidy import tidy
from drdss.solver.planning.search.tighten import PATIENT_ROUNDS, tighten

MOST_ROUNDS = 12
REPAIR_EFFORT = 0.15
# How long before a foreseen fall in supply load begins to come off, in operations' time.
NOTICE_STEPS = (1, 3, 8, 25, 80)
# Of steps that begin together, which are listed first.
_PRECEDENCE = {"tag": 0, "untag": 0, "open": 1}


@dataclass(frozen=True)
class Verified:
    """Operations in the order of their starts, and their replay."""

    operations: tuple[Operation, ...]
    replay: Replay
    begun: int = 0
    """How many of them were under way at minute 0."""
    tagged: frozenset[tuple[Table, str]] = frozenset()
    """What the order was not allowed to operate."""

    @property
    def faults(self) -> list[Violation]:
        """The violations for which the order is to blame."""
        return [violation for violation in self.replay.violations if not violation.inherited]

    @property
    def finish_min(self) -> float:
        return max((operation.end for operation in self.operations), default=0.0)

    def added(self, outset: Outset) -> tuple[Operation, ...]:
        return self.operations[len(outset.under_way) :]

    @property
    def net_cost(self) -> float:
        done = self.replay
        return done.outage_cost + done.lengthening_cost + done.energy_cost + done.control_cost


def verify(
    outset: Outset, operations: Iterable[Operation], until_min: float | None = None
) -> Verified:
    """Replay what is under way and `operations`."""
    added = sorted(operations, key=lambda op: (op.start, _PRECEDENCE.get(op.action, 2), op.end))
    ordered = (*outset.under_way, *added)
    begun = len(outset.begun)
    replayed = replay(outset.case, ordered, until_min=until_min, begun=begun)
    return Verified(ordered, replayed, begun, outset.tagged)


def is_by(operation: Operation, minute: float) -> bool:
    """Whether a step belongs to the time up to a turn of events. Field work goes on across one."""
    return operation.end <= minute or (operation.action in FIELD_WORK and operation.start < minute)


def outset_after(outset: Outset, verified: Verified) -> Outset:
    """Where planning would begin once an order has ended."""
    state = state_at(outset.case, verified.operations, verified.finish_min, begun=len(outset.begun))
    return replace(outset, case=snapshot(state), begun=(), committed=())


def refuse(violations: Sequence[Violation]) -> InputError:
    return InputError(
        InputFault(table=v.table, id=v.id, cause=f"no safe plan was found. {v.message}")
        for v in violations[:5]
    )


def _starts_sound(outset: Outset) -> bool:
    standing = verify(outset, (), 1e-3).replay.violations
    if hopeless := [v for v in standing if v.code == Rule.NO_CONVERGENCE.code]:
        raise refuse(hopeless)
    return not any(violation.rule == 8 for violation in standing)


@dataclass(frozen=True)
class Beginnings:
    """What the search starts from, besides its own rules of thumb."""

    analysis: Analysis | None = None
    earlier: Earlier | None = None
    division: Division | None = None
    """Where workers have got to with the clusters of `first_problem`."""

    def genomes(self, problem: Problem, effort: float) -> list[Genome]:
        """With no effort to spend, only the one that was given."""
        given = [resumed_genome(problem, self.earlier, not effort)] if self.earlier else []
        if given and (not effort or given[0].genes["kept"].any()):
            return given
        given += [layered_genome(problem, self.analysis)] if self.analysis else []
        if given and not effort:
            return given
        if len(problem.model.repairs):
            given += [
                plain_genome(problem, detours="remote"),
                plain_genome(problem, detours="none"),
            ]
        return [*given, plain_genome(problem), plain_genome(problem, every_switch=True)]


def first_problem(outset: Outset, options: PlanOptions) -> Problem:
    """The one with which `search_verified` begins."""
    return _problem(outset, options, NOTICE_STEPS[0], _starts_sound(outset))


def _problem(outset: Outset, options: PlanOptions, notice_steps: int, sound: bool) -> Problem:
    notice_min = notice_steps * max(outset.case.settings.pickup_min, 1)
    return build_problem(outset, options, notice_min, sound)


def search_verified(
    outset: Outset,
    options: PlanOptions,
    beginnings: Beginnings,
    progress: Progress,
    until_min: float | None = None,
) -> Verified:
    """The best order found that passes replay, up to the horizon or `until_min`."""
    report, clustered = partial(progress, "improving"), is_clustered(outset.case)

    def run(
        problem: Problem, seeds: list[Genome], effort: float, division: Division | None = None
    ) -> Found:
        search = Search(problem, options, seeds[0])
        if effort and clustered:
            passes = Passes(search, options, effort)
            passes.finish(division or passes.first(seeds), report, outset.deadline_s)
        elif effort and outset.case.has_field_work:
            improve_field_work(search, seeds, effort, report, outset.deadline_s)
        else:
            search.improve(seeds, effort, report, outset.deadline_s)
        search.score(idle_genome(problem))
        tidy(search)
        return search.best()

    sound = _starts_sound(outset)
    tried: list[tuple[Found, Problem]] = []
    for steps in NOTICE_STEPS:
        problem = _problem(outset, options, steps, sound)
        given = None if tried else beginnings.division
        with compile_notice(progress):
            seeds = [given.genome()] if given else beginnings.genomes(problem, options.effort)
            found = run(problem, seeds, options.effort, given)
        tried.append((found, problem))
        if not problem.model.changes["grace"].any():
            break
        if len(tried) > 1 and not tried[-2][0].penalised and found.score <= tried[-2][0].score:
            break
    found, problem = max(tried, key=lambda pair: pair[0].score)

    for round_ in range(MOST_ROUNDS):
        progress("verifying", round_ / MOST_ROUNDS)
        stop_min = until_min or math.inf
        verified = verify(outset, (op for op in found.operations if is_by(op, stop_min)), until_min)
        unrelieved = () if sound or round_ >= PATIENT_ROUNDS else _left_standing(verified)
        if not (verified.faults or unrelieved):
            return verified
        for violation in verified.faults or unrelieved:
            tighten(problem, violation, verified.operations, round_)
        found = run(problem, [found.genome], max(options.effort, 0.5) * REPAIR_EFFORT)
    return safe_part(outset, verified, until_min)


def _left_standing(verified: Verified) -> tuple[Violation, ...]:
    """Limits that were broken from the start, and still are although load has been moved."""
    if not verified.operations:
        return ()
    left = Outset(snapshot(verified.replay.state, 1))
    return tuple(v for v in verify(left, ()).replay.violations if v.rule == Rule.OVERLOAD.number)


def safe_part(outset: Outset, verified: Verified, until_min: float | None = None) -> Verified:
    """The longest beginning of an order that breaks no rule."""
    first = verified.faults
    while verified.faults:
        added = verified.added(outset)
        if not added:
            raise refuse(first)
        cut_min = min(verified.faults[0].minute, max(op.end for op in added))
        verified = verify(outset, (op for op in added if op.end < cut_min), until_min)
    return verified
