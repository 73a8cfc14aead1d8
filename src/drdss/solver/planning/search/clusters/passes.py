"""Passes over the clusters: divide, search each by itself, and keep what helps the whole.

Every part is a pure function of the problem, the options and a division, so the plan is the same
whether the parts run in one thread, in several or on workers.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from threading import Event

import numpy as np

from drdss.solver.grid.arrays import Floats, Rows
from drdss.solver.grid.sections import find_sections
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.processes import usable_cores
from drdss.solver.planning.search.clusters.dividing import divide, trunk_of
from drdss.solver.planning.search.clusters.excerpt import Surroundings, excerpt
from drdss.solver.planning.search.clusters.merging import manual_work, merged, merits, proposal
from drdss.solver.planning.search.clusters.records import Cluster, Division, Proposal, gene_columns
from drdss.solver.planning.search.improve import Annealing, Search, copy_genome
from drdss.solver.planning.search.kernel.tables import Genome
from drdss.solver.planning.search.problem import copy_model

Report = Callable[[float], None]

# On fewer sections a trial of the whole is cheap enough.
LEAST_SECTIONS = 600
# In sections to be restored. Smaller clusters cut too many dark areas off from their neighbours.
CLUSTER_SIZE = 240
PASSES = 2
# Shares of the whole search's work. A re-plan that keeps most of an order has less to decide.
PASS_WORK, REPLAN_WORK, POLISH_WORK = 0.5, 0.1, 0.15
POLISH_HEAT = 0.1
# A cluster has one seed, and a second round from it seldom finds more.
CLUSTER_EFFORT = 0.1
LEAST_CREWS = 0.5
REPORT_EVERY_S = 0.1


def is_clustered(case: Case) -> bool:
    """Named crews and repairs tie every cluster to every other, so they are searched whole."""
    return (
        not case.has_field_work
        and len(case.buses) >= LEAST_SECTIONS
        and len(find_sections(case).sections) >= LEAST_SECTIONS
    )


def _fair_deadline(deadline: float, waiting: Sequence[Cluster]) -> float:
    """For the first of these, so that it leaves those behind it their share of a time limit."""
    share = usable_cores() * waiting[0].work / sum(cluster.work for cluster in waiting)
    now = time.monotonic()
    return now + (deadline - now) * min(1, share)


class Passes:
    """The clustered search of one problem."""

    def __init__(self, search: Search, options: PlanOptions, effort: float) -> None:
        self.whole, self.options, self.effort = search, options, effort

    def first(self, seeds: Sequence[Genome]) -> Division:
        return self._division(0, max(seeds, key=self.whole.score), more=True)

    def surroundings(self, division: Division) -> Surroundings:
        whole, genome = self.whole, division.genome()
        whole.score(genome)
        trunk = trunk_of(whole.start)
        return Surroundings(whole.problem, whole.start, trunk, genome, copy_model(whole.model))

    def search(
        self, around: Surroundings, division: Division, number: int, report: Report, deadline: float
    ) -> Proposal:
        """One cluster. It changes nothing that is shared, so several may run at once."""
        cluster = division.clusters[number]
        deadline = _fair_deadline(deadline, division.clusters[number:])
        part = excerpt(around, np.array(cluster.sections), cluster.crews)
        seed = np.random.SeedSequence([self.options.seed, division.number, number])
        options = self.options.model_copy(update={"seed": int(seed.generate_state(1)[0])})
        annealing = Annealing(part.start, options, part.genome)
        annealing.focus_on(np.isin(part.tasks, self.whole.walk.focus).nonzero()[0])
        annealing.improve(
            [part.genome], CLUSTER_EFFORT * self.effort, report, deadline, cluster.work
        )
        best = copy_genome(annealing.walk.best)
        annealing.score(best)
        minutes = around.start.switches["minutes"][part.switches]
        return proposal(part, best, merits(annealing.model, best, minutes))

    def following(self, division: Division, proposals: Sequence[Proposal]) -> Division:
        """Each proposal is tried on the whole, and kept only if the whole gains by it."""
        whole, genome = self.whole, division.genome()
        first_transfer = whole.problem.numbering.first_transfer_task
        score = whole.score(genome)
        merit = merits(whole.model, genome, whole.start.switches["minutes"])
        for offer in proposals:
            tried = merged(genome, merit, offer, first_transfer)
            if (tried_score := whole.score(tried)) > score:
                genome, score = tried, tried_score
                merit = merits(whole.model, genome, whole.start.switches["minutes"])
        more = len(proposals) > 1 and not self._replans and division.number + 1 < PASSES
        wanted = set(whole.walk.focus.tolist())
        settled = any(wanted <= set(cluster.sections) for cluster in division.clusters)
        return self._division(division.number + 1, genome, more).model_copy(
            update={"settled": settled}
        )

    def finish(self, division: Division, report: Report, deadline: float) -> None:
        """Run the passes that are left in threads, then anneal the whole a little."""
        parts = PASSES + 1

        def report_part(number: int, share: float) -> None:
            report((number + share) / parts)

        while division.clusters and time.monotonic() < deadline:
            proposals = self._in_threads(division, partial(report_part, division.number), deadline)
            division = self.following(division, proposals)
        whole, genome = self.whole, division.genome()
        whole.score(genome)  # Which makes it the best so far, if workers found it.
        if division.settled or not len(whole.walk.focus):
            return
        work = POLISH_WORK * min(whole.wanted_work(genome), self._work / PASS_WORK)
        for share in whole.cool(genome, work, POLISH_HEAT):
            report_part(PASSES, share)
            if time.monotonic() > deadline:
                return

    @property
    def _replans(self) -> bool:
        return bool(self.whole.walk.state["keeps"][0])

    @property
    def _work(self) -> float:
        return self.whole.most_work(self.effort) * (REPLAN_WORK if self._replans else PASS_WORK)

    def _division(self, number: int, genome: Genome, more: bool) -> Division:
        clusters = self._clusters(number, genome) if more else ()
        genes, order = gene_columns(genome.genes), tuple(genome.order.tolist())
        return Division(number=number, genes=genes, order=order, clusters=clusters)

    def _clusters(self, number: int, genome: Genome) -> tuple[Cluster, ...]:
        """The largest first, so that none is left to run alone at the end."""
        whole, random = self.whole, np.random.default_rng([self.options.seed, number])
        groups = divide(whole.start, genome, whole.walk.focus, CLUSTER_SIZE, random)
        weights = [float(np.isin(group, whole.walk.focus).sum()) ** 1.5 for group in groups]
        clusters = (
            Cluster(
                sections=tuple(group.tolist()), crews=crews, work=self._work * weight / sum(weights)
            )
            for group, crews, weight in zip(
                groups, self._crews(genome, groups).tolist(), weights, strict=True
            )
        )
        return tuple(sorted(clusters, key=lambda cluster: -cluster.work))

    def _crews(self, genome: Genome, groups: Sequence[Rows]) -> Floats:
        """Half by how much of each cluster is dark, half by the early crew time that it has now."""
        start, crews = self.whole.start, self.whole.start.pools["size"][-1]
        self.whole.score(genome)
        manual, sections = manual_work(self.whole.model), start.sections
        early = (manual["end"] - manual["start"]) * (1 - manual["end"] / start.run["horizon"]) ** 2
        used = np.bincount(start.switches["from_section"][manual["target"]], early, len(sections))
        dark = sections["dark_at_start"] & sections["open_to_supply"]
        need = sum(each / each.sum() for each in (used, dark) if each.any()) + np.zeros(len(dark))
        shares = np.array([need[group].sum() / (need.sum() or math.inf) for group in groups])
        given: Floats = np.maximum(crews * shares, LEAST_CREWS) if need.any() else shares + crews
        return given

    def _in_threads(self, division: Division, report: Report, deadline: float) -> list[Proposal]:
        """The compiled search releases the interpreter. Only this thread reports progress."""
        around, shares, stopped = (
            self.surroundings(division),
            [0.0] * len(division.clusters),
            Event(),
        )

        def note(number: int, share: float) -> None:
            shares[number] = share
            if stopped.is_set():
                raise InterruptedError

        with ThreadPoolExecutor(usable_cores()) as pool:
            try:
                searches = [
                    pool.submit(self.search, around, division, n, partial(note, n), deadline)
                    for n in range(len(shares))
                ]
                while wait(searches, REPORT_EVERY_S).not_done:
                    report(sum(shares) / len(shares))
            finally:
                stopped.set()
                pool.shutdown(cancel_futures=True)
        return [search.result() for search in searches]
