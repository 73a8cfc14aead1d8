"""Joint planning of repairs and switching on storm-2k, beside two dispatchers' rules.

Each rule fixes which crew repairs which fault, and in what order. The same search, with the same
effort, then plans all the switching round that.
"""

import argparse
import random
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from benchmarks.exhaustive_repairs import best_order, small_storm
from benchmarks.figures import Figure
from benchmarks.storm_cases import other_faults
from drdss.solver.examples import load_example
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.state import GridState
from drdss.solver.grid.topology import label_pieces
from drdss.solver.grid.travel import Place, atlas
from drdss.solver.grid.view import state_at
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.validation import validate_case
from drdss.solver.planning import stages
from drdss.solver.planning.order import find_order
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import unreported
from drdss.solver.planning.search.kernel.tables import Genome
from drdss.solver.planning.search.problem import Problem
from drdss.solver.planning.search.verified import Beginnings

HORIZON_MIN = 960
CREWS = 3

Routes = Sequence[Sequence[int]]
"""For each crew, the rows of its repairs in order."""


def with_repairs(case: Case, seed: int) -> Case:
    """Three crews at random buses. A repair takes 45 to 240 minutes, and one in three needs a
    skill that two of the crews have."""
    chance, data = random.Random(seed), case.model_dump(exclude_unset=True)
    data["settings"] |= {"horizon_min": HORIZON_MIN}
    data["crews"] = [
        {"id": f"crew-{n + 1}", "bus": chance.choice(case.buses).id, "skills": ["cable"] * (n > 0)}
        for n in range(CREWS)
    ]
    data["repairs"] = [
        {"id": f"R{n}", "branch": branch.id, "minutes": chance.randrange(45, 241, 15)}
        | {"skill": "cable" if chance.random() < 1 / 3 else None}
        for n, branch in enumerate((b for b in case.branches if b.faulted), 1)
    ]
    return validate_case(data)


def storm_with_repairs(seed: int) -> Case:
    """Seed 0 keeps storm-2k's own six faults. The others have six or twelve of their own."""
    case = load_example("storm-2k")
    return with_repairs(other_faults(case, seed, 12 - 6 * (seed % 2)) if seed else case, seed)


def dispatch(case: Case, rank: Callable[[int, float], float]) -> Routes:
    """Whichever crew is free first takes the repair of lowest rank, by its row and its distance."""
    places, left = atlas(case), dict(enumerate(case.repairs))
    routes: list[list[int]] = [[] for _ in case.crews]
    crews = {n: (crew.from_min, places.of_crew(crew)) for n, crew in enumerate(case.crews)}
    while left:
        number = min(crews, key=lambda n: crews[n][0])
        crew, (minute, place) = case.crews[number], crews.pop(number)
        journeys: dict[int, tuple[float, Place | None]] = {
            row: (places.travel_min(crew, place, there := places.of_repair(repair)), there)
            for row, repair in left.items()
            if repair.skill in (None, *crew.skills)
        }
        if journeys:
            row = min(journeys, key=lambda row: rank(row, journeys[row][0]))
            work_min = left.pop(row).minutes + 2 * case.settings.earth_min
            crews[number] = minute + journeys[row][0] + work_min, journeys[row][1]
            routes[number].append(row)
    return routes


def dark_mw(state: GridState) -> Mapping[int, float]:
    """For each repair, the load that is off in the dead area round its fault."""
    network, case = state.network, state.network.case
    dead = ~state.topology.live
    joined = network.branches.normally_closed
    area = label_pieces(
        len(dead),
        *(
            ends[joined & dead[network.branches.from_bus] & dead[network.branches.to_bus]]
            for ends in (network.branches.from_bus, network.branches.to_bus)
        ),
    )
    mw = np.bincount(area[network.loads.bus], network.loads.mw, len(dead))
    rows = range(len(case.repairs))
    return {row: float(mw[area[network.buses_of("repairs", row)[0]]]) for row in rows}


@dataclass(frozen=True)
class Dispatched(Beginnings):
    """Holds the search to given routes for the repairs."""

    routes: Routes = field(default_factory=tuple)

    def genomes(self, problem: Problem, effort: float) -> list[Genome]:
        problem.model.able[:] = False
        for crew, route in enumerate(self.routes):
            problem.model.able[list(route), crew] = True
            problem.model.repairs["follows"][list(route[1:])] = route[:-1]
        return super().genomes(problem, effort)


def cost_by_rule(case: Case, options: PlanOptions, routes: Routes) -> float:
    beginnings = Dispatched(stages.run_layers(case, options), routes=routes)
    return find_order(Outset(case), options, beginnings, unreported).verified.replay.outage_cost


def largest_first(case: Case, options: PlanOptions) -> float:
    """The better of two readings: most load off at minute 0, or after switching alone."""
    unrepaired = Outset(case.model_copy(update={"repairs": ()}))
    switched = find_order(unrepaired, options, Beginnings(), unreported).verified.operations
    costs = []
    for state in (GridState(compile_network(case)), state_at(case, switched, HORIZON_MIN - 1)):
        off_mw = dark_mw(state)
        routes = dispatch(case, lambda row, minutes, off_mw=off_mw: minutes * 1e-9 - off_mw[row])
        costs.append(cost_by_rule(case, options, routes))
    return min(costs)


def gaps_to_exhaustive_search(storms: int) -> list[float]:
    """In per cent of the least outage cost, on small storms."""
    cases = map(small_storm, range(storms))
    return [100 * (stages.plan(c).summary.outage_cost / best_order(c)[0] - 1) for c in cases]


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--storms", type=int, default=6)
    parser.add_argument("--first", type=int, default=0, help="the first storm's seed")
    parser.add_argument("--small", type=int, default=150, help="storms to search exhaustively")
    given, options = parser.parse_args(arguments), PlanOptions()
    stages.warm_up()
    print("seed faults      joint    nearest    largest      bound  CPU s")
    rows = []
    for seed in range(given.first, given.first + given.storms):
        case = storm_with_repairs(seed)
        began = time.process_time()
        summary = stages.plan(case, options).summary
        seconds = time.process_time() - began
        nearest = cost_by_rule(case, options, dispatch(case, lambda row, minutes: minutes))
        costs = summary.outage_cost, nearest, largest_first(case, options)
        rows.append((*costs, seconds))
        shown = "".join(f"{cost:11,.0f}" for cost in (*costs, summary.lower_bound))
        print(f"{seed:4}{len(case.repairs):7}{shown}{seconds:7.1f}", flush=True)
    figures = []
    for column, rule in ((1, "nearest fault first"), (2, "largest first")):
        savings = [100 * (1 - row[0] / row[column]) for row in rows]
        figures += [
            Figure(f"storm-2k with repairs, mean saving on {rule}", statistics.mean(savings), "%"),
            Figure(f"storm-2k with repairs, least saving on {rule}", min(savings), "%", at_least=0),
        ]
    seconds = statistics.mean(row[3] for row in rows)
    figures.append(Figure("storm-2k with repairs, mean CPU time", seconds, "s"))
    if gaps := gaps_to_exhaustive_search(given.small):
        name = "small storms with repairs, worst gap to exhaustive search"
        figures.append(Figure(name, max(gaps), "%", at_most=2))
    return figures


if __name__ == "__main__":
    for figure in main():
        print(f"{figure.name}: {figure.value:.2f} {figure.unit}")
