"""Runs the compiled search on a problem, and reads its best plan back."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.search.kernel import tables
from drdss.solver.planning.search.kernel.entry import walk_on
from drdss.solver.planning.search.kernel.tables import OPEN, Genome, Walk
from drdss.solver.planning.search.problem import Problem, copy_model

# Effort is counted, not timed, so that results repeat. A unit of work is roughly 10 ns.
TRIALS_PER_CHOICE = 1000
MOST_WORK = 2.5e8
MOST_ROUNDS = 6
TRIALS_PER_CHOICE_A_ROUND = 150
TEMPERATURES = 24
# As shares of what the outage costs for each choice that the search has.
HOTTEST, COLDEST = 0.5, 0.01

ACTIONS = {
    tables.OPEN: "open",
    tables.CLOSE: "close",
    tables.PICK_UP: "pick_up",
    tables.START: "start",
    tables.SHED: "shed",
}


def copy_genome(genome: Genome) -> Genome:
    return Genome(genome.genes.copy(), genome.order.copy())


def _load(target: Genome, source: Genome) -> None:
    target.genes[:], target.order[:] = source.genes, source.order


@dataclass(frozen=True)
class Found:
    """A genome and what it comes to."""

    genome: Genome
    score: float
    penalised: bool
    operations: tuple[Operation, ...]


class Search:
    """One problem's working tables, and the annealing that runs on them."""

    def __init__(self, problem: Problem, options: PlanOptions, like: Genome) -> None:
        self.problem, self.start = problem, problem.rooted()
        self.model = copy_model(self.start)
        sections, loads = self.start.sections, self.start.loads
        wanting = sections["dark_at_start"] & sections["open_to_supply"]
        wanting[loads["section"][loads["served"] < loads["mw"]]] = True
        if self.start.sources["recheck"].any() or len(self.start.changes):
            wanting |= ~sections["dark_at_start"] & (wanting.sum() < 0.05 * len(wanting))
        self.walk = Walk(
            state=np.zeros(1, tables.WALK),
            random=np.random.SeedSequence(options.seed).generate_state(1, np.uint64) | np.uint64(1),
            seen=np.zeros(len(sections), tables.SEEN),
            active=np.zeros(len(self.start.items), np.int64),
            focus=wanting.nonzero()[0].astype(np.int64),
            current=copy_genome(like),
            best=copy_genome(like),
            trial=copy_genome(like),
        )
        self.walk.state["transfers"] = options.transfers_load
        self.walk.state["joins"] = options.moves_partitions
        self.walk.state["best_score"] = -math.inf

    def score(self, genome: Genome) -> float:
        """Try a genome. The working tables then hold its operations."""
        _load(self.walk.trial, genome)
        return walk_on(self.model, self.start, self.walk, 0.0, 0.0)

    def _cost(self, score: float) -> float:
        """What the outage costs, among load that could be restored, when a plan gains `score`."""
        start, sections = self.start, self.start.sections
        wanted = (sections["dark_at_start"] & sections["open_to_supply"]).nonzero()[0]
        off_mw = start.loads["mw"] - start.loads["served"]
        total = start.worth[1 + wanted, 0].sum() + start.worth[1 + len(sections) :, 0] @ off_mw
        return (
            float(np.clip(total - score, 1e-3 * total, total)) or float(start.run["big"][0]) / 100
        )

    def improve(
        self,
        seeds: Sequence[Genome],
        effort: float,
        report: Callable[[float], None],
        deadline: float,
    ) -> None:
        """Anneal from each seed in turn, as the effort allows, and last from the best so far."""
        walk = self.walk
        scored = sorted(((self.score(seed), n) for n, seed in enumerate(seeds)), reverse=True)
        choices = len(walk.focus)
        if not choices or not effort:
            return
        self.score(seeds[scored[0][1]])
        trial_work = float(self.model.run["work"][0]) + 20
        work = effort * min(MOST_WORK, TRIALS_PER_CHOICE * choices * trial_work)
        rounds = int(
            np.clip(
                work / (TRIALS_PER_CHOICE_A_ROUND * choices * trial_work),
                1,
                MOST_ROUNDS * max(1, effort),
            )
        )
        for round_ in range(rounds):
            last = 0 < round_ == rounds - 1
            _load(walk.current, walk.best if last else seeds[scored[round_ % len(seeds)][1]])
            for step, share in enumerate(
                np.geomspace(HOTTEST / (1 + 2 * last), COLDEST, TEMPERATURES)
            ):
                report((round_ + step / TEMPERATURES) / rounds)
                if time.monotonic() > deadline:
                    return
                temperature = share * self._cost(walk.state["best_score"][0]) / choices
                _load(walk.trial, walk.current)
                walk_on(self.model, self.start, walk, temperature, work / rounds / TEMPERATURES)
        _load(walk.trial, walk.best)
        walk_on(self.model, self.start, walk, 0.0, work / 20)

    def _tidy(self) -> None:
        """Drop whatever the best plan begins and never finishes, or does for nothing."""
        numbering, tried = self.problem.numbering, set()
        while True:
            self.score(self.walk.best)
            items = self.model.items[: self.model.run["n_items"][0]]
            items = items[(items["kind"] != OPEN) & ~items["idle"]]
            doubtful = ~items["done"] | (items["kind"] > tables.PICK_UP)
            doubtful |= (
                (items["kind"] == tables.CLOSE)
                & (items["mw"] == 0)
                & (items["task"] < numbering.first_load_task)
            )
            tasks = np.where(items["kind"] == tables.CLOSE, items["target"], items["task"])[
                doubtful
            ]
            untried = [task for task in tasks.tolist()[::-1] if task not in tried]
            if not untried:
                return
            tried.update(untried)
            for task in untried:
                genome = copy_genome(self.walk.best)
                genome.genes["skip"][task] = True
                self.score(genome)

    def best(self) -> Found:
        self._tidy()
        genome = copy_genome(self.walk.best)
        score, run = self.score(genome), self.model.run[0]
        log = self.model.log[: run["n_log"]]
        operations = tuple(self._operation(entry) for entry in log)
        return Found(genome, score, bool(run["penalty"] > 0), operations)

    def _operation(self, entry: tables.Record) -> Operation:
        numbering, kind, target = self.problem.numbering, entry["kind"], int(entry["target"])
        mw = None
        if kind in (tables.OPEN, tables.CLOSE):
            name = numbering.switch_id(target)
        elif kind == tables.START:
            name = numbering.sources[target].id
        else:
            name = numbering.case.loads[numbering.load_rows[target]].id
            mw = round(float(entry["mw"]), 9)
        start, end = (max(0.0, round(float(entry[field]), 6)) for field in ("start", "end"))
        return Operation(start=start, end=end, action=ACTIONS[kind], target=name, mw=mw)
