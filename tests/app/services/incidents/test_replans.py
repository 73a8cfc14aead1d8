"""The test plays the workers, so that it can choose what happens when."""

import random

import pytest
from pydantic import SecretStr
from sqlalchemy import select, true

from drdss.app.broker.client import INCIDENT_QUEUE, QUEUE
from drdss.app.services import background, sweeper
from drdss.app.services.errors import ConflictError
from drdss.app.services.incidents import (
    control,
    instructions,
    journal,
    loop,
    orders,
    overview,
    replans,
    reports,
    timekeeper,
    timing,
)
from drdss.app.services.incidents.events import post_events
from drdss.app.services.incidents.lifecycle import close_incident, open_incident
from drdss.app.services.incidents.requests import ClockChange, LoopChange, NewIncident, Signed
from drdss.app.services.scenarios import create_scenario
from drdss.app.services.tasks import LeaseLostError
from drdss.app.services.upkeep.exporting import export_incident
from drdss.app.store.incident_tables import CheckpointRow
from drdss.solver.control.log import fold
from drdss.workers.incidents import replan
from tests.support.backend import ask
from tests.support.control_room import QUICK, feeders, mock_dms
from tests.support.service import wait_for
from tests.support.stores import contents


@pytest.fixture
def incident(backend):
    scenario, options = create_scenario(backend, feeders()), QUICK | {"faults": ["b-c"]}
    return open_incident(
        backend, NewIncident(scenario_id=scenario.id, options=options, clock="driven")
    )


def work(backend, incident):
    replans.take_up(backend, true())
    replan(backend, "worker", incident)
    return overview.view(backend, incident)


def logged(backend, incident, kind):
    with journal.reading(backend, incident) as now:
        return [entry for entry in now.log if entry.type == kind]


def tag(backend, incident, branch):
    post_events(backend, incident, {"type": "tag_placed", "key": branch, "id": branch})


def test_a_burst_of_events_causes_one_replan(backend, incident):
    work(backend, incident)
    for branch in ("d-e", "d-f", "S-a", "a-b"):
        tag(backend, incident, branch)
    assert work(backend, incident).replanning is None
    work(backend, incident)
    assert len(logged(backend, incident, "recommendation")) == 2


def test_an_overtaken_order_is_never_shown(backend, incident):
    replans.send_due(backend)
    lease = replans.claim(backend, incident, "worker")
    assert replans.claim(backend, incident, "another") is None
    found = orders.make_order(backend, incident)
    tie = next(s.target for s in found.recommendation.order.steps if s.target in ("d-e", "d-f"))
    tag(backend, incident, tie)
    orders.deliver(backend, incident, lease, found)
    view = overview.view(backend, incident)
    assert (view.order, view.replanning.status) == (None, "queued")
    assert tie not in [step.target for step in work(backend, incident).order.steps]


def test_a_lost_workers_replan_goes_to_another_but_not_for_ever(backend, incident):
    replans.send_due(backend)
    found = orders.make_order(backend, incident)
    for _ in range(backend.settings.max_attempts):
        lease = replans.claim(backend, incident, "doomed")
        assert lease
        sweeper.take_back(backend, "doomed")
        with pytest.raises(LeaseLostError):
            orders.deliver(backend, incident, lease, found)
    assert "Gave up" in overview.view(backend, incident).replanning.error
    control.review(backend, incident)
    assert work(backend, incident).order


def test_a_review_is_skipped_when_nothing_has_moved(backend, incident):
    before = work(backend, incident)
    control.review(backend, incident)
    assert overview.view(backend, incident) == before


def test_an_incident_goes_ahead_of_a_plan_that_came_first(backend, incident):
    ask(backend)
    replans.send_due(backend)
    taken = []

    def take(body, message):
        taken.append((message.headers["task"], *body[0]))
        message.ack()

    queues = [backend.celery.amqp.queues[name] for name in (QUEUE, INCIDENT_QUEUE)]
    with backend.celery.connection_for_read() as link, link.Consumer(queues, callbacks=[take]):
        while len(taken) < 2:
            link.drain_events(timeout=60)
    assert taken[0] == ("drdss.incident.replan", incident)
    assert taken[1][0] == "drdss.plan.pre_adjust"


def test_checkpoints_give_the_fold_of_the_whole_log(backend, incident):
    rng = random.Random(1)
    for number in range(80):
        at = max(number - rng.choice([0, 0, 0, 3, 40]), 0)
        event = {"type": "delivered", "infeed": "IT", "mw": rng.uniform(1, 10)}
        if number % 30 == 29:
            event = {"type": "correction", "corrects": str(number - 20)}
        post_events(backend, incident, event | {"key": str(number), "at": at})
    with journal.reading(backend, incident) as now:
        assert now.state == fold(now.incident, now.log)
        assert 2 < len(now.session.scalars(select(CheckpointRow.id)).all()) < 12


def test_a_replan_past_a_limit_fails_with_the_reason(backend, incident):
    replans.send_due(backend)
    lease = replans.claim(backend, incident, "worker")
    assert sweeper.lease_of(backend, "worker") == lease
    assert sweeper.fail_held(backend, lease, "Too long.")
    assert not sweeper.fail_held(backend, lease, "Again.")
    assert overview.view(backend, incident).replanning.error == "Too long."


def test_nothing_is_issued_if_the_webhooks_secret_cannot_be_unsealed(backend, incident):
    work(backend, incident)
    with mock_dms() as (webhook, received):
        loop.set_loop(backend, incident, LoopChange(mode="closed", webhook=webhook))
        backend.settings = backend.settings.model_copy(update={"secret_key": SecretStr("k" * 32)})
        assert not instructions.push_next(backend, incident)
    view = overview.view(backend, incident)
    assert (received, view.under_way, view.loop.stopped) == ([], (), True)
    assert "another key" in view.notices[-1].words


def test_a_key_in_a_webhooks_query_goes_to_the_dms_alone(backend, incident):
    work(backend, incident)
    with mock_dms() as (webhook, received):
        keyed = webhook | {"url": webhook["url"] + "?code=hush-hush&a=?"}
        loop.set_loop(backend, incident, LoopChange(mode="closed", webhook=keyed))
        assert instructions.push_next(backend, incident)
    assert [path for path, _, _ in received] == ["/dms?code=hush-hush&a=?"]
    view = overview.view(backend, incident)
    assert view.loop.webhook_url == webhook["url"]
    assert "hush-hush" not in f"{view}{export_incident(backend, incident)}{contents(backend)}"


def test_an_opening_that_is_sent_again_makes_no_second_incident(backend):
    wanted = NewIncident(scenario_id=create_scenario(backend, feeders()).id, key="storm")
    first = open_incident(backend, wanted)
    assert open_incident(backend, wanted) == first
    with pytest.raises(ConflictError, match=first):
        open_incident(backend, wanted.model_copy(update={"clock": "driven"}))
    close_incident(backend, first, Signed())
    assert open_incident(backend, wanted) == first
    second = open_incident(backend, wanted.model_copy(update={"key": "another"}))
    assert contents(backend)["incidents"].keys() == {first, second} and first != second


def test_the_timekeeper_outlives_an_unforeseen_error(backend, incident, monkeypatch, caplog):
    errors, send_due = [KeyError("unforeseen")], replans.send_due

    def stumbling(backend):
        if errors:
            raise errors.pop()
        send_due(backend)

    monkeypatch.setattr(replans, "send_due", stumbling)
    monkeypatch.setattr(background, "RESTART_AFTER_S", 0)
    with timekeeper.keeping_time(backend):
        wait_for(lambda: replans.claim(backend, incident, "worker"), "the re-plan to be sent")
    assert "unforeseen" in caplog.text


def test_a_trainees_score_keeps_to_the_time_limit_of_a_solve(backend):
    scenario_id, options = create_scenario(backend, feeders()).id, QUICK | {"faults": ["b-c"]}
    exercise = open_incident(
        backend, NewIncident(scenario_id=scenario_id, options=options, training={})
    )
    timing.set_clock(backend, exercise, ClockChange(step_min=5))
    backend.settings = backend.settings.model_copy(update={"max_solve_s": 1e-9})
    with pytest.raises(ConflictError, match="time limit"):
        reports.score(backend, exercise)
