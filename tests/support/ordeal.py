"""A cluster of its own, users who keep it busy, and the ways to kill its parts."""

import json
from collections import Counter
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from threading import Event, Thread

import httpx
import psutil

from tests.support.control_room import QUICK, Room, feeders, mock_dms
from tests.support.servers import Servers, free_port
from tests.support.service import running_service, wait_for

PAUSE_S = 0.1
MOST_JOBS_WAITING = 2


@contextmanager
def own_cluster(folder, env=None, **arguments):
    """A service whose `servers` nobody else uses, and whose API comes back on the same port."""
    with closing(Servers()) as servers:
        env = servers.environment(folder) | (env or {})
        with running_service(folder, env, cluster=True, port=free_port(), **arguments) as service:
            service.servers = servers
            yield service


def victims(service):
    """By kind, the things that have `kill` and `start`."""
    return {
        "api": [service],
        "scheduler": service.schedulers,
        "worker": service.workers,
        "planner": [Planners(worker) for worker in service.workers],
        "redis": [service.servers.redis],
        "postgresql": [service.servers.postgres],
    }


class Planners:
    """A worker's children, which it replaces by itself."""

    def __init__(self, worker):
        self._worker = worker

    def kill(self):
        for child in wait_for(psutil.Process(self._worker.process.pid).children, "a child"):
            with suppress(psutil.NoSuchProcess):
                child.kill()

    def start(self):
        pass


class Users:
    """An EMS, a planner and two DMSs, who note all that is acknowledged or issued to them."""

    def __init__(self, service, webhook, received):
        self._service, self._webhook, self._received = service, webhook, received
        self._room = Room(service)
        self.ended, self.errors = Event(), []
        self.events, self.jobs, self.done, self.pulled = [], [], [], []

    @property
    def pushed(self):
        return [json.loads(body) for _, _, body in list(self._received)]

    def progress(self):
        assert not self.errors, self.errors
        return [len(each) for each in (self.events, self.done, self.pulled, self._received)]

    def await_progress(self):
        """Until each of them has been served once more."""
        before = self.progress()
        wait_for(lambda: all(map(int.__gt__, self.progress(), before)), "the service to recover")

    def faults(self):
        """Whatever has been lost or repeated so far, in words."""
        events, jobs, issued = list(self.events), list(self.jobs), self.pulled + self.pushed
        logged = Counter(line["key"] for line in self._log())
        steps = Counter((one["incident_id"], one["step"]) for one in issued)
        ends = {job: wait_for(lambda job=job: self._end_of(job), "a job") for job in jobs}
        known = {
            one["id"]
            for incident in {one["incident_id"] for one in issued}
            for one in self._call("GET", f"incidents/{incident}/instructions").json()["items"]
            if one["issued_min"] is not None
        }
        return [
            *self.errors,
            *(f"event {key} is logged {logged[key]} times" for key in events if logged[key] != 1),
            *(f"job {job} is {end}" for job, end in ends.items() if end != "done"),
            *(
                f"step {step} was issued {times} times"
                for step, times in steps.items()
                if times > 1
            ),
            *(f"instruction {one['id']} is forgotten" for one in issued if one["id"] not in known),
        ]

    def send_events(self):
        for number in count():
            event = {"type": "delivered", "key": f"e{number}", "infeed": "IT", "mw": 9 + number % 2}
            self._call("POST", f"{self._room.path}/events", event).raise_for_status()
            self.events.append(event["key"])
            yield

    def ask_for_plans(self):
        route = f"scenarios/{self._room.scenario_id}/plans"
        while True:
            if len(self.jobs) - len(self.done) < MOST_JOBS_WAITING:
                asked = self._call("POST", route, QUICK | {"faults": ["b-c"]})
                self.jobs.append(asked.raise_for_status().json()["id"])
            elif self._end_of(oldest := self.jobs[len(self.done)]):
                self.done.append(oldest)
            yield

    def restore(self, pushing):
        """One incident after another, in closed loop."""
        loop = {"mode": "closed", "acknowledge_within_s": 2}
        wanted = {
            "scenario_id": self._service.add(feeders()),
            "options": QUICK | {"faults": ["b-c"]},
            "clock": "driven",
            "loop": loop | ({"webhook": self._webhook} if pushing else {}),
        }
        while True:
            opened = self._call("POST", "incidents", wanted).raise_for_status()
            path = f"incidents/{opened.json()['id']}"
            while not (view := self._call("GET", path).raise_for_status().json())["finished"]:
                if not pushing:
                    self._pull(path)
                self._move_on(path, view)
                yield
            self._call("POST", f"{path}/close")

    def _pull(self, path):
        for one in self._call("POST", f"{path}/instructions/pull").json()["instructions"]:
            self.pulled.append(one)
            self._call("POST", f"{path}/instructions/{one['id']}/acknowledge")

    def _move_on(self, path, view):
        """The field carries out each step, and the operator restarts a loop that has stopped."""
        if view["loop"]["stopped"]:
            self._call("POST", f"{path}/loop/resume")
        elif view["replanning"] or view["due"]:
            return
        elif work := min(view["under_way"], key=lambda one: one["end"], default=None):
            if all(one["status"] != "issued" for one in view["instructions"]):
                done = {"type": "done", "key": work["step"], "step": work["step"]}
                self._call("POST", f"{path}/events", done | {"at": work["end"]})
        else:
            self._call("POST", f"{path}/clock", {"minute": view["next_wake_min"]})

    def _end_of(self, job):
        answer = self._call("GET", f"plans/{job}")
        status = "lost" if answer.status_code == 404 else answer.json()["status"]
        return status not in ("queued", "running") and status

    def _log(self):
        for offset in count(0, 200):
            page = f"{self._room.path}/log?first=oldest&limit=200&offset={offset}"
            if not (lines := self._call("GET", page).json()["items"]):
                return
            yield from lines

    def _call(self, method, route, body=None):
        """Repeat it for as long as the service is away. A 500 is a fault."""

        def answered():
            with suppress(httpx.TransportError):
                response = self._service.api.request(method, route, json=body)
                assert response.status_code != 500, f"{method} {route} gave 500"
                return response.status_code != 503 and response

        return wait_for(answered, f"an answer to {method} {route}")


@contextmanager
def busy_users(service):
    with ExitStack() as stack:
        users = Users(service, *stack.enter_context(mock_dms()))

        def keep_at(work):
            try:
                for _ in work:
                    if users.ended.wait(PAUSE_S):
                        return
            except Exception as error:
                users.errors.append(repr(error))

        works = users.send_events(), users.ask_for_plans(), *map(users.restore, (True, False))
        for work in works:
            thread = Thread(target=keep_at, args=(work,), daemon=True)
            thread.start()
            stack.callback(thread.join, 10)
        stack.callback(users.ended.set)
        users.await_progress()
        yield users
