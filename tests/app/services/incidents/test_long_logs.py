"""A long log costs no more than a short one, and the short cuts change no answer."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier

import pytest
from sqlalchemy import select

from drdss.app.services.errors import ConflictError, TooLargeError
from drdss.app.services.incidents import (
    checkpoints,
    gathering,
    journal,
    overview,
    reports,
    stored_log,
)
from drdss.app.services.incidents.events import post_events
from drdss.app.services.incidents.lifecycle import open_incident
from drdss.app.services.incidents.requests import NewIncident
from drdss.app.services.memory import Memory
from drdss.app.services.scenarios import create_scenario
from drdss.app.store.incident_tables import CheckpointRow
from drdss.solver.control import past
from drdss.solver.control.admission import admit, read_event
from drdss.solver.control.history import history_of
from drdss.solver.control.log import fold
from drdss.solver.model.errors import InputError
from tests.support.control_room import QUICK, feeders
from tests.support.incidents import random_events
from tests.support.random_cases import random_case
from tests.support.service import wait_for


def opened(backend, case):
    scenario = create_scenario(backend, case)
    return open_incident(
        backend, NewIncident(scenario_id=scenario.id, options=QUICK, clock="driven")
    )


def reading(number, **fields):
    mw = 9 + number % 7 / 10
    return {
        "type": "delivered",
        "key": number,
        "at": number / 10,
        "infeed": "IT",
        "mw": mw,
    } | fields


def tag(key, branch):
    return {"type": "tag_placed", "key": key, "id": branch}


def unruly_events(case, seed):
    """Roughly in order, with corrections that void or move one of the last few."""
    rng = random.Random(seed)
    events = sorted(random_events(case, seed, 40), key=lambda x: x.at + rng.uniform(0, 6))
    for number, event in enumerate(events):
        yield event
        if rng.random() < 0.3:
            wrong = rng.choice(events[max(number - 8, 0) : number + 1])
            moved = wrong.model_dump() | {"at": max(wrong.at + rng.choice([-3, 0, 1]), 0)}
            fields = {"corrects": wrong.key, "replacement": rng.choice([None, moved])}
            yield read_event({"type": "correction", "key": f"c{number}", "at": event.at} | fields)


@pytest.mark.parametrize("seed", range(2))
def test_late_events_and_corrections_end_as_a_reading_of_the_whole_log(backend, seed):
    case = random_case(seed)
    incident, refused = opened(backend, case), 0
    for event in unruly_events(case, seed):
        with journal.reading(backend, incident) as now:
            verdict = admit(now.incident, list(now.log), now.state, event).verdict
        try:
            post_events(backend, incident, event.model_dump())
        except (InputError, ConflictError):
            refused += 1
            assert verdict == "refused"
        else:
            assert verdict == "accepted"
        report = reports.report(backend, incident, acts=False)
    with journal.reading(backend, incident) as now:
        assert now.state == fold(now.incident, list(now.log))
        history = history_of(now.incident, list(now.log), now.minute)
    assert report.outage_cost == pytest.approx(history.outage_cost)
    assert report.curve == tuple(history.curve)
    assert now.state.position > 40 + refused


def test_a_new_process_reads_only_the_end_of_a_long_log(backend, monkeypatch):
    incident, sizes = opened(backend, feeders()), []
    for first in range(0, 1000, 50):
        post_events(backend, incident, [reading(number) for number in range(first, first + 50)])
        with backend.database.reading() as session:
            states = session.scalars(select(CheckpointRow).order_by(CheckpointRow.position)).all()
            sizes.append(len(states[-1].state_json))
    assert sizes[-1] < 1.1 * sizes[0] and len(states) < 12

    pages = Memory(100)
    monkeypatch.setattr(stored_log, "_pages", pages)
    monkeypatch.setattr(checkpoints, "_states", Memory(100))
    assert overview.view(backend, incident).position > 1000
    right = reading(990, mw=8)
    correction = {"type": "correction", "key": "c", "corrects": "990", "replacement": right}
    post_events(backend, incident, [reading(1000), reading(1001, at=98.05), correction])
    assert post_events(backend, incident, reading(3)).events[0].verdict == "repeat"
    assert [number for number in range(8) if pages.get((incident, 0, number))] == []
    assert pages.get((incident, 0, 10))


def test_a_flood_within_one_minute_does_not_pile_up(backend):
    incident = opened(backend, feeders())
    post_events(backend, incident, [reading(number, at=1) for number in range(130)])
    with journal.reading(backend, incident) as now:
        assert len(now.state.resumption.events) == 10
        assert now.state == fold(now.incident, list(now.log))


def test_checkpoints_thin_out_with_their_age():
    rng, kept, latest = random.Random(0), [], 0
    while latest < 100_000:
        earlier, latest = [latest, *kept], latest + rng.randint(1, 20)
        kept = past.thinned(earlier, latest)
        for newer, older in zip([latest, *kept], kept, strict=False):
            assert newer - older <= max(past.LEAST_GAP, latest - newer)
    assert kept[-1] == 0 and len(kept) < 30


@pytest.mark.parametrize("error", [InputError, KeyError])
def test_senders_who_share_a_transaction_each_stand_or_fall_alone(backend, monkeypatch, error):
    incident, start = opened(backend, feeders()), Barrier(20)

    def admit_or_trip(incident, log, state, event, minute):
        if error is KeyError and event.key == "x":
            raise KeyError("a fault in the controller")
        return admit(incident, log, state, event, minute)

    monkeypatch.setattr("drdss.app.services.incidents.events.admit", admit_or_trip)

    def send(number):
        batch = [reading(number, at=number), tag(f"t{number}", "a-b") | {"holder": str(number)}]
        start.wait()
        try:
            return post_events(backend, incident, batch + [tag("x", "no such")] * (number % 2))
        except error:
            return None

    with ThreadPoolExecutor(20) as pool:
        receipts = list(pool.map(send, range(20)))
    assert [receipt is None for receipt in receipts] == [False, True] * 10
    with journal.reading(backend, incident) as now:
        assert sorted(int(one.holder) for one in now.state.situation.tags) == [*range(0, 20, 2)]
        assert now.state == fold(now.incident, list(now.log))
        assert now.clock_min == 18


@pytest.mark.parametrize("seed", [0])
def test_a_batch_ends_as_its_events_would_one_by_one(backend, seed):
    case = random_case(seed)
    singly, together, accepted = opened(backend, case), opened(backend, case), []
    for event in unruly_events(case, seed):
        with suppress(InputError, ConflictError):
            post_events(backend, singly, event.model_dump())
            accepted.append(event.model_dump())
    post_events(backend, together, accepted)
    with journal.reading(backend, singly) as one, journal.reading(backend, together) as other:
        assert other.state.situation == one.state.situation
        assert other.state == fold(other.incident, list(other.log))


def test_a_run_of_telemetry_is_folded_in_a_few_goes(backend, monkeypatch):
    incident, folded = opened(backend, feeders()), []

    def counting(incident, log, start):
        folded.append(len(log) - start.position)
        return fold(incident, log, start)

    monkeypatch.setattr(journal, "fold", counting)
    before = overview.view(backend, incident).position
    receipt = post_events(backend, incident, [reading(number) for number in range(100)])
    assert len(folded) <= 4 and sum(folded) == receipt.position - before
    assert receipt.minute == 9.9


def test_telemetry_that_cannot_be_folded_costs_no_other_sender_a_tag(backend, monkeypatch):
    incident = opened(backend, feeders())

    def fold_or_trip(incident, log, start):
        if any(entry.key == "13" for entry in log[start.position :]):
            raise KeyError("a fault in the controller")
        return fold(incident, log, start)

    monkeypatch.setattr(journal, "fold", fold_or_trip)
    queue = gathering._queues.recall(incident, gathering._Queue)
    queue.busy, sent = True, []  # so that all three share a transaction, in this order
    with ThreadPoolExecutor(3) as pool:
        for event in (reading(13), tag("t", "a-b"), reading(14)):
            sent.append(pool.submit(post_events, backend, incident, event))
            wait_for(lambda: len(queue.waiting) == len(sent))
        with queue.turn:
            queue.busy = False
            queue.turn.notify_all()
    assert isinstance(sent[0].exception(), KeyError)
    assert [[event.key for event in one.result().events] for one in sent[1:]] == [["t"], ["14"]]
    with journal.reading(backend, incident) as now:
        assert now.entry("13") is None and now.entry("14")
        assert [one.id for one in now.state.situation.tags] == ["a-b"]


def test_values_in_use_are_kept_beyond_the_usual_number_but_not_for_ever(monkeypatch):
    kept, made = Memory(2, most_in_use=4), []
    for key in [1, 2, 3, 4] * 3:
        kept.recall(key, lambda key=key: made.append(key) or key)
    assert made == [1, 2, 3, 4]
    kept.put(5, 5)
    assert [kept.get(key) for key in range(1, 6)] == [None, 2, 3, 4, 5]
    monkeypatch.setattr("drdss.app.services.memory.IN_USE_S", 0)
    assert [kept.get(key) for key in (2, 3, 4, 5)] == [2, None, None, 5]


def test_a_batch_that_holds_the_incident_too_long_is_given_up_whole(backend, monkeypatch):
    monkeypatch.setattr("drdss.app.services.incidents.events.LONGEST_BATCH_S", 0)
    incident = opened(backend, feeders())
    before = overview.view(backend, incident)
    with pytest.raises(TooLargeError, match="at event 2"):
        post_events(backend, incident, [tag("first", "a-b"), tag("second", "c-d")])
    assert overview.view(backend, incident) == before
    assert post_events(backend, incident, [tag("first", "a-b")]).events[0].verdict == "accepted"
