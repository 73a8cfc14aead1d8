"""Runs the compiled search on a problem, and reads its best plan back."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.arrays import Rows
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.plan import Operation
from drdss.solver.planning.search.kernel import tables
from drdss.solver.planning.search.kernel.entry import walk_on
from drdss.solver.planning.search.kernel.tables import NONE, OPEN, Genome, Model, Walk
from drdss.solver.planning.search.problem import Problem, copy_model

# Effort is counted, not timed, so that results repeat. A unit of work is about one bus of a flow.
TRIALS_PER_CHOICE = 160
MOST_WORK = 8e7
WORK_PER_BUS = 2e4
MOST_ROUNDS = 12
# The search ends once this many rounds have come within this share of the best cost.
AGREEING, SAME_COST = 3, 5e-4
TEMPERATURES = 16
# As shares of what the outage costs for each choice that the search has.
HOTTEST, COLDEST = 0.3, 0.01
# Load that stays dark whatever is done says little of the scale, so the cost counts for no more
# than this many times what restored load loses by waiting.
MOST_WAITS = 2
TRIES_PER_SITE = 8

ACTIONS = {
    tables.OPEN: "open",
    tables.CLOSE: "close",
    tables.PICK_UP: "pick_up",
    tables.START: "start",
    tables.SHED: "shed",
    tables.CONNECT: "connect",
}


def copy_genome(genome: Genome) -> Genome:
    return Genome(genome.genes.copy(), genome.order.copy())


def load_genome(target: Genome, source: Genome) -> None:
    target.genes[:], target.order[:] = source.genes, source.order


@dataclass(frozen=True)
class Found:
    """A genome and what it comes to."""

    genome: Genome
    score: float
    penalised: bool
    operations: tuple[Operation, ...]


class Annealing:
    """Working tables that are rooted at `start`, and the annealing that runs on them."""

    def __init__(self, start: Model, options: PlanOptions, like: Genome) -> None:
        self.start, self.model = start, copy_model(start)
        sections, loads = self.start.sections, self.start.loads
        wanting = sections["dark_at_start"] & sections["open_to_supply"]
        wanting[loads["section"][loads["served"] < loads["mw"]]] = True
        if self.start.sources["recheck"].any() or len(self.start.changes):
            wanting |= ~sections["dark_at_start"] & (wanting.sum() < 0.05 * len(wanting))
        wanting &= ~like.genes["kept"][: len(sections)]
        self.walk = Walk(
            state=np.zeros(1, tables.WALK),
            random=np.random.SeedSequence(options.seed).generate_state(1, np.uint64) | np.uint64(1),
            seen=np.zeros(len(sections), tables.SEEN),
            active=np.zeros(len(self.start.items), np.int64),
            jobs=np.zeros(len(self.start.items) * bool(len(self.start.crews)), tables.JOB),
            focus=wanting.nonzero()[0].astype(np.int64),
            current=copy_genome(like),
            best=copy_genome(like),
            trial=copy_genome(like),
        )
        self.walk.state["transfers"] = options.transfers_load
        self.walk.state["joins"] = options.moves_partitions
        self.walk.state["keeps"] = like.genes["kept"].any()
        self.walk.state["best_score"] = -math.inf

    def focus_on(self, sections: Rows) -> None:
        """Try changes only around these."""
        self.walk = self.walk._replace(focus=sections.astype(np.int64))

    def score(self, genome: Genome) -> float:
        """Try a genome. The working tables then hold its operations."""
        load_genome(self.walk.trial, genome)
        return walk_on(self.model, self.start, self.walk, 0.0, 0.0)

    def _cost(self) -> float:
        """The scale of what there is to gain or lose around the best plan so far."""
        start, sections, state = self.start, self.start.sections, self.walk.state[0]
        wanted = (sections["dark_at_start"] & sections["open_to_supply"]).nonzero()[0]
        off_mw = start.loads["mw"] - start.loads["served"]
        total = start.worth[1 + wanted, 0].sum() + start.worth[1 + len(sections) :, 0] @ off_mw
        cost = np.clip(total - state["best_score"], 1e-3 * total, total)
        switching = self.model.run["n_log"][0] * start.run["switching_cost"][0]
        waits = MOST_WAITS * (state["best_waited"] + switching) if state["best_waited"] else cost
        return float(min(cost, waits) or start.run["big"][0] / 100)

    def improve(
        self,
        seeds: Sequence[Genome],
        effort: float,
        report: Callable[[float], None],
        deadline: float,
        most_work: float | None = None,
    ) -> None:
        """Anneal from each seed in turn, until rounds agree on the best or the work is spent."""
        walk = self.walk
        ranked = sorted(seeds, key=self.score, reverse=True)
        if not len(walk.focus) or not effort:
            return
        wanted, most = self.wanted_work(ranked[0]), most_work or self.most_work(effort)
        rounds = int(np.clip(most / wanted, 1, max(1, MOST_ROUNDS * effort)))
        work = min(wanted, most / rounds) * min(1, MOST_ROUNDS * effort)
        # With too little work to cool slowly, it is better not to get so hot.
        heat = min(1, work / wanted) ** 0.5
        ends: list[float] = []
        for round_ in range(rounds):
            for share in self.cool(ranked[round_ % len(ranked)], work, heat):
                report((round_ + share) / rounds)
                if time.monotonic() > deadline:
                    return
            ends.append(float(walk.state["score"][0]))
            best = float(walk.state["best_score"][0])
            if (
                sum(best - end <= SAME_COST * self._cost() for end in ends)
                >= AGREEING * effort**0.5
            ):
                break
        self._walk_from(walk.best, 0.0, work / 8)

    def site_generators(self, genome: Genome) -> Genome:
        """Try the mobile generators at every site a few times, all else as it is in `genome`."""
        self.score(genome)
        tries = TRIES_PER_SITE * len(self.start.sites) * len(self.walk.focus)
        work = min(tries * float(self.model.run["work"][0]), self.most_work(1) / 3)
        self.walk.state["siting"] = True
        self._walk_from(genome, 0.0, work)
        self.walk.state["siting"] = False
        return copy_genome(self.walk.current)

    def wanted_work(self, genome: Genome) -> float:
        """What one round takes, if it is to cool slowly."""
        self.score(genome)
        return TRIALS_PER_CHOICE * self._choices() * (float(self.model.run["work"][0]) + 20)

    def most_work(self, effort: float) -> float:
        return effort * max(MOST_WORK, WORK_PER_BUS * len(self.model.buses))

    def cool(self, genome: Genome, work: float, heat: float) -> Iterator[float]:
        """One round of annealing. It pauses at each temperature, with the share that is done."""
        walk = self.walk
        load_genome(walk.current, genome)
        for step, share in enumerate(np.geomspace(HOTTEST, COLDEST, TEMPERATURES) * heat):
            yield step / TEMPERATURES
            temperature = share * self._cost() / len(walk.focus)
            self._walk_from(walk.current, temperature, work / TEMPERATURES)
        self._walk_from(walk.current, 0.0, work / TEMPERATURES)

    def _choices(self) -> int:
        """About how many decisions there are. A section with no load, such as the cable between
        two switches, adds few."""
        sections = self.start.sections[self.walk.focus]
        loaded = (sections["mw"] > 0) | (sections["end_load"] > sections["first_load"])
        jobs = 3 * (len(self.start.repairs) + len(self.start.sites))
        return max(4, int(loaded.sum()) + int((~loaded).sum()) // 4) + jobs

    def _walk_from(self, genome: Genome, temperature: float, work: float) -> None:
        load_genome(self.walk.trial, genome)
        walk_on(self.model, self.start, self.walk, temperature, work)

    def agenda(self) -> tables.Table:
        """The items of the best plan that had something to do, bar its opens."""
        self.score(self.walk.best)
        items = self.model.items[: self.model.run["n_items"][0]]
        return items[(items["kind"] != OPEN) & ~items["idle"]]


class Search(Annealing):
    """The annealing of a whole problem, whose best plan can be read back."""

    def __init__(self, problem: Problem, options: PlanOptions, like: Genome) -> None:
        super().__init__(problem.rooted(), options, like)
        self.problem = problem

    def best(self) -> Found:
        genome = copy_genome(self.walk.best)
        score, run = self.score(genome), self.model.run[0]
        log = self.model.log[: run["n_log"]]
        operations = tuple(operation for entry in log for operation in self._operations(entry))
        return Found(genome, score, bool(run["penalty"] > 0), operations)

    def _operations(self, entry: tables.Record) -> list[Operation]:
        numbering, kind, target = self.problem.numbering, entry["kind"], int(entry["target"])
        case, mw, bus = numbering.case, None, None
        start, end = (max(0.0, round(float(entry[field]), 6)) for field in ("start", "end"))
        crew_id = case.crews[entry["crew"]].id if case.crews and entry["crew"] != NONE else None
        if kind == tables.REPAIR:
            return self.problem.repairs_left[target].ending_at(end, crew_id)
        if kind in (tables.OPEN, tables.CLOSE):
            name = numbering.switch_id(target)
        elif kind in (tables.START, tables.CONNECT):
            name = numbering.sources[target].id
        else:
            name = case.loads[numbering.load_rows[target]].id
            mw = round(float(entry["mw"]), 9)
        if kind == tables.CONNECT:
            bus = case.buses[numbering.bus_rows[entry["bus"]]].id
        action = ACTIONS[kind]
        return [
            Operation(
                start=start, end=end, action=action, target=name, mw=mw, crew_id=crew_id, bus=bus
            )
        ]
