"""What is left of an earlier order, as a genome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drdss.solver.grid.network import REPAIRING, compile_network
from drdss.solver.grid.topology import label_pieces
from drdss.solver.model.analysis import Scheme
from drdss.solver.model.plan import Operation
from drdss.solver.planning.search.kernel.tables import NONE, OWN_SOURCE, Genome, Table
from drdss.solver.planning.search.layered_seed import follow_scheme, put_first
from drdss.solver.planning.search.problem import Problem
from drdss.solver.planning.search.seeds import plain_genome


@dataclass(frozen=True)
class Earlier:
    """The steps of an order that have not begun, and what is to become of them."""

    operations: Sequence[Operation]
    alternative: Scheme | None = None
    """A path and target to put first."""
    unaffected: frozenset[str] = frozenset()
    """Buses whose steps keep their paths and their order."""


class _Reader:
    """Follows an order over the sections, to find how it feeds each and in what order."""

    def __init__(self, problem: Problem, operations: Sequence[Operation]) -> None:
        self.numbering, model = problem.numbering, problem.model
        self.network = compile_network(self.numbering.case)
        self.via: Table = np.full(len(model.sections), NONE)
        self.live = (~model.sections["dark_at_start"]).tolist()
        self.barred = model.sections["barred"].tolist()
        self.sites = {op.target: op.bus for op in operations if op.action == "connect" and op.bus}
        self.generators = model.sites["source"][:, :1].ravel().tolist()
        self.sections_of_sources = model.sources["section"]
        self.placed: dict[int, int] = {}
        """For each section with a mobile generator, which."""
        self.crews: dict[int, int] = {}
        """The genes' `crew`, by task."""
        self.heads: list[int] = []
        self.tasks: list[tuple[int, int]] = []
        """Each with its section."""
        self.moves: list[tuple[int, int]] = []
        steps = sorted(operations, key=lambda op: (op.end, op.start))
        number_of = self.numbering.switch_number
        self.opens = [op for op in steps if op.action == "open" and op.target in number_of]
        self.closed = model.switches["closed_at_start"].copy()
        self.closed[[number_of[op.target] for op in self.opens]] = False
        repaired = {op.target for op in steps if op.action == "untag"}
        for repair, row in zip(self.numbering.case.repairs, model.repairs, strict=False):
            if repair.id not in repaired and row["section"] != NONE:
                self.barred[row["section"]] = True
            elif repair.id not in repaired and row["switch"] != NONE:
                self.closed[row["switch"]] = False
        for section in (model.sections["infeed"] != NONE).nonzero()[0]:
            self._energise(int(section), OWN_SOURCE)
        for operation in steps:
            known = len(self.tasks)
            self._read(operation)
            if self.numbering.tells_crews_apart:
                self._read_job(operation, known)

    def _energise(self, head: int, via: int) -> None:
        graph, queue = self.numbering.graph, [head]
        self.via[head], self.live[head] = via, True
        self.heads.append(head)
        self.tasks.append((head, head))
        for here in queue:
            for w in graph.sections[here].switches:
                there = graph.switches[w].other(here)
                if self.closed[w] and not self.live[there] and not self.barred[there]:
                    self.via[there], self.live[there] = w, True
                    queue.append(there)

    def _read_job(self, operation: Operation, known: int) -> None:
        """Keep a job's crew and its turn. `known` is how many tasks there were before it."""
        numbering, task = self.numbering, NONE
        if operation.action == "open" and operation.crew_id:
            w = numbering.switch_number.get(operation.target)
            task = NONE if w is None else numbering.first_job_task + w
        elif operation.action in REPAIRING and operation.target in self.network.row_of["repairs"]:
            task = numbering.first_repair_task + self.network.target_row(operation)
        if task != NONE:
            self.tasks.append((task, NONE))
        crew_ids = [crew.id for crew in numbering.case.crews]
        if len(self.tasks) > known and operation.crew_id in crew_ids:
            self.crews[self.tasks[-1][0]] = 1 + crew_ids.index(operation.crew_id)

    def _read_start(self, operation: Operation, row: int) -> None:
        numbering = self.numbering
        source = len(numbering.case.infeeds) + row
        if source in self.generators:
            site = self.sites.get(operation.target)
            if site and not (self.live[home := numbering.section(site)] or self.barred[home]):
                self.placed[home] = self.generators.index(source)
                self._energise(home, OWN_SOURCE)
            return
        home = int(self.sections_of_sources[source])
        if not self.live[home] and numbering.case.units[row].black_start:
            self._energise(home, OWN_SOURCE)
        self.tasks.append((numbering.first_source_task + source, home))

    def _read(self, operation: Operation) -> None:
        numbering = self.numbering
        if operation.action not in ("close", "pick_up", "start"):
            return
        row = self.network.target_row(operation)
        ends = [numbering.graph.section_of_bus[b] for b in self.network.target_buses(operation)]
        if operation.action == "pick_up":
            self.tasks.append((numbering.first_load_task + numbering.load_rows.index(row), ends[0]))
        elif operation.action == "start":
            self._read_start(operation, row)
        elif (w := numbering.switch_number.get(operation.target)) is not None:
            dead = [end for end in ends if not self.live[end]]
            if len(dead) == 1:
                self._energise(dead[0], w)
            elif not dead:
                self.tasks.append((numbering.first_transfer_task + len(self.moves), ends[0]))
                self.moves.append((w, self._partner(operation, ends)))

    def _partner(self, close: Operation, ends: list[int]) -> int:
        """The open that follows a hot transfer's close or leads a cold one's; NONE for a join."""
        graph, number_of = self.numbering.graph, self.numbering.switch_number
        beside = [op for op in self.opens if close.end == op.start or op.end == close.start]
        candidates = {number_of[op.target] for op in beside} - {cut for _, cut in self.moves}
        feeding = set(self.via.tolist()) | {tie for tie, _ in self.moves}
        seen, queue = set(ends), list(ends)
        for here in queue if candidates else ():
            for w in graph.sections[here].switches:
                there = graph.switches[w].other(here)
                if w in candidates and self.live[there]:
                    return w
                if (self.closed[w] or w in feeding) and there not in seen:
                    seen.add(there)
                    queue.append(there)
        return NONE


def _send_generator(problem: Problem, genes: Table, via: Table, site: int, generator: int) -> None:
    """Feed from a site all that the earlier order fed from it."""
    graph, queue = problem.numbering.graph, [site]
    genes["via"][site], genes["partner"][site] = OWN_SOURCE, generator
    for here in queue:
        for w in graph.sections[here].switches:
            if via[there := graph.switches[w].other(here)] == w and there != here:
                genes["via"][there] = w
                queue.append(there)


def resumed_genome(problem: Problem, earlier: Earlier, nothing_more: bool) -> Genome:
    """The same targets by the same paths, or by the nearest where a path is now barred."""
    numbering, read = problem.numbering, _Reader(problem, earlier.operations)
    preferred, first = read.via.copy(), []
    if earlier.alternative:
        first.append(follow_scheme(problem, preferred, earlier.alternative))
    genome = plain_genome(problem, preferred=preferred)
    genes, sections = genome.genes, len(preferred)
    for site, generator in read.placed.items():
        if problem.model.sites["bus"][generator, site] != NONE:
            _send_generator(problem, genes, read.via, site, generator)
    genes["staged"][:sections] |= read.via == NONE
    genes["staged"][:sections][(read.via != NONE) & (genes["via"][:sections] == read.via)] = False
    genes["staged"][read.heads] = True
    for task, crew in read.crews.items():
        genes["crew"][task : task + 1] = crew
    if nothing_more:
        genes["skip"] = True
        genes["skip"][:sections] = read.via == NONE
    spare = range(numbering.first_transfer_task, len(genes))
    for task, (tie, cut) in zip(spare, read.moves, strict=False):
        genes["via"][task], genes["partner"][task] = tie, cut
    tasks = [(task, section) for task, section in read.tasks if task < len(genes)]
    put_first(genome, [*first, *(task for task, _ in tasks)])

    unaffected = {numbering.section(bus) for bus in earlier.unaffected}
    genes["kept"][[task for task, section in tasks if section in unaffected]] = True
    genes["kept"][[section for section in unaffected if read.via[section] != NONE]] = True
    genes["kept"][:sections] |= _settled(problem, tasks, unaffected)
    return genome


def _settled(problem: Problem, tasks: Sequence[tuple[int, int]], unaffected: set[int]) -> Table:
    """The sections of dark areas that have steps, all of them unaffected."""
    sections, switches = problem.model.sections, problem.model.switches
    closed = switches[switches["closed_at_start"]]
    area = label_pieces(len(sections), closed["from_section"], closed["to_section"])
    calm = [area[section] for _, section in tasks if section in unaffected]
    stirred = [area[section] for _, section in tasks if section not in unaffected]
    return sections["dark_at_start"] & np.isin(area, calm) & ~np.isin(area, stirred)
