"""A large outage, searched in clusters."""

import numpy as np
import pytest

from drdss.solver.grid.replay import replay
from drdss.solver.model.options import PlanOptions
from drdss.solver.planning import stages
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.replan import reoptimise
from drdss.solver.planning.search.clusters import passes
from drdss.solver.planning.search.clusters.excerpt import excerpt
from drdss.solver.planning.search.clusters.merging import merged, merits, proposal
from drdss.solver.planning.search.improve import Annealing, Search
from drdss.solver.planning.search.seeds import plain_genome
from drdss.solver.planning.search.verified import first_problem
from tests.support.networks import network
from tests.support.random_cases import random_case
from tests.support.storms import small_clusters, small_storm

__all__ = ["small_clusters"]

QUICK = PlanOptions(effort=0.1)


def divided(case):
    problem = first_problem(Outset(case), QUICK)
    seed = plain_genome(problem)
    search = passes.Passes(Search(problem, QUICK, seed), QUICK, QUICK.effort)
    return search, search.first([seed])


@pytest.mark.parametrize("seed", range(40))
def test_an_excerpt_of_everything_is_the_whole(seed):
    search, division = divided(random_case(seed))
    around, sections = search.surroundings(division), len(search.whole.start.sections)
    part = excerpt(around, np.arange(sections), crews=around.start.pools["size"][-1])
    score = Annealing(part.start, QUICK, part.genome).score(part.genome)
    assert score == search.whole.score(around.genome)


@pytest.mark.usefixtures("small_clusters")
@pytest.mark.parametrize("seed", range(5))
def test_clusters_share_no_section_and_leave_out_none_that_is_wanted(seed):
    search, division = divided(small_storm(seed, faults=7))
    sections = [section for cluster in division.clusters for section in cluster.sections]
    assert len(division.clusters) > 1
    assert len(sections) == len(set(sections))
    assert set(search.whole.walk.focus) <= set(sections)


@pytest.mark.usefixtures("small_clusters")
@pytest.mark.parametrize("seed", range(5))
def test_merging_loses_no_task_and_changes_no_other_cluster(seed):
    search, division = divided(small_storm(seed, faults=7))
    around, whole = search.surroundings(division), search.whole
    merit = merits(whole.model, around.genome, whole.start.switches["minutes"])
    offer = search.search(around, division, 0, lambda _: None, np.inf)
    genome = merged(around.genome, merit, offer, whole.problem.numbering.first_transfer_task)
    assert sorted(genome.order) == sorted(around.genome.order)
    others = list(division.clusters[1].sections)
    assert (genome.genes[others] == around.genome.genes[others]).all()


def two_areas(first_mw, second_mw):
    """Two dark loads, each behind a manual tie from the same substation, and one crew."""
    ties = {name: {"switch": "manual", "operate_min": 20} for name in ("a-x", "b-y")}
    loads = {"a": 1, "b": 4, "x": first_mw, "y": second_mw}
    return network("S-a S-b a/x b/y", loads, {"S": 20}, branches=ties)


def test_an_excerpt_carries_the_other_feeders_load():
    search, division = divided(two_areas(1, 2))
    section = search.whole.problem.numbering.section
    part = excerpt(search.surroundings(division), np.array([section("a"), section("x")]), crews=1)
    assert len(part.start.sections) == 3
    assert part.start.buses["held_p"].sum() == pytest.approx(4 + 2, rel=0.01)


@pytest.mark.parametrize(("mw", "first"), [(1, "b-y"), (3, "a-x")])
def test_the_crew_goes_first_to_the_cluster_where_it_gains_more(mw, first):
    search, division = divided(two_areas(mw, 2))
    around, whole = search.surroundings(division), search.whole
    numbering, minutes = whole.problem.numbering, whole.start.switches["minutes"]
    part = excerpt(around, np.array([numbering.section(bus) for bus in "ax"]), crews=0.5)
    alone = Annealing(part.start, QUICK, part.genome)
    alone.score(part.genome)
    offer = proposal(part, part.genome, merits(alone.model, part.genome, minutes[part.switches]))
    merit = merits(whole.model, around.genome, minutes)
    whole.score(merged(around.genome, merit, offer, numbering.first_transfer_task))
    assert numbering.switch_id(whole.model.log["target"][0]) == first


@pytest.mark.parametrize("seed", range(3))
def test_clusters_come_near_the_search_of_the_whole(seed, request):
    case = small_storm(seed)
    whole = stages.plan(case, QUICK).summary.outage_cost
    request.getfixturevalue("small_clusters")
    made = stages.plan(case, QUICK)
    assert replay(case, made.operations).violations == ()
    assert made.summary.outage_cost <= 1.02 * whole


@pytest.mark.usefixtures("small_clusters")
def test_any_kind_of_case_can_be_searched_in_clusters(monkeypatch):
    monkeypatch.setattr(passes, "CLUSTER_SIZE", 3)
    for case in map(random_case, range(15)):
        made = stages.plan(case, PlanOptions(effort=0.02))
        assert all(v.inherited for v in replay(case, made.operations).violations), case.name


@pytest.mark.usefixtures("small_clusters")
def test_the_plan_does_not_depend_on_the_number_of_cores(monkeypatch):
    case, made = small_storm(1, faults=7), []
    for cores in (1, 3):
        monkeypatch.setattr(passes, "usable_cores", lambda cores=cores: cores)
        made.append(stages.plan(case, QUICK))
    assert made[0] == made[1]


@pytest.mark.usefixtures("small_clusters")
def test_a_replan_leaves_the_other_clusters_steps_alone():
    case = small_storm(2)
    previous = stages.plan(case, QUICK).operations
    failed = next(
        step.target for step in previous if step.action == "close" and "n4-" in step.target
    )
    feeders = {bus.partition("n")[0] for bus in failed.split("-")}
    far = frozenset(bus.id for bus in case.buses if bus.id.partition("n")[0] not in feeders)
    outset = Outset(case, tagged=frozenset({("branches", failed)}))
    again = reoptimise(outset, QUICK.model_copy(update={"seed": 9}), previous, far).plan.operations

    def untouched(steps):
        return {(s.action, s.target) for s in steps if far.issuperset(s.target.split("-"))}

    assert failed not in {step.target for step in again}
    assert untouched(previous)
    assert untouched(previous) <= untouched(again)


def test_a_first_plan_is_valid_and_needs_no_search():
    case = small_storm(0)
    first = stages.first_plan(case, PlanOptions(method="exact"))
    assert replay(case, first.operations).violations == ()
    assert first.summary.restored_mw > 0
