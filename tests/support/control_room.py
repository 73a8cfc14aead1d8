"""An incident on the real service, as its users reach it, and a DMS to push to."""

import json
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from threading import Thread

from tests.support.networks import network
from tests.support.service import wait_for

QUICK = {"effort": 0.05, "risk_samples": 20}
SECRET = "a secret of some length"


def feeders(**extra):
    """A fault on b-c is cut out by opening a-b and c-d; e or f can then feed d."""
    loads = {"a": {"mw": 1, "customers": 10}, "d": {"mw": 2, "customers": 50}}
    links = "S-a a-b b=c c-d d/e T-e d/f U-f"
    return network(links, loads, {"S": 10, "T": 10, "U": 10}, extra=extra, horizon_min=60)


class Room:
    """An incident for the fault on b-c, by default on a driven clock."""

    def __init__(self, service, case=None, **wanted):
        self.api, self._keys = service.api, count()
        self.scenario_id = service.add(case or feeders())
        clock = {} if "training" in wanted else {"clock": "driven"}
        given = {"scenario_id": self.scenario_id, "options": QUICK | {"faults": ["b-c"]}} | clock
        response = self.api.post("incidents", json=given | wanted)
        assert response.status_code == 201, response.text
        self.path = f"incidents/{response.json()['id']}"

    def get(self, route="", **params):
        response = self.api.get(f"{self.path}/{route}".rstrip("/"), params=params)
        assert response.status_code == 200, response.text
        return response.json()

    def send(self, route, body=None):
        return self.api.post(f"{self.path}/{route}", json=body)

    def post(self, route, body=None):
        response = self.send(route, body)
        assert response.status_code == 200, response.text
        return response.json()

    def refusal(self, route, body=None, status=409):
        response = self.send(route, body)
        assert response.status_code == status, response.text
        return response.json()["detail"]

    def tell(self, type, **fields):
        return self.post("events", {"type": type, "key": f"k{next(self._keys)}"} | fields)

    def until(self, holds):
        """The first view of which `holds` is true."""

        def look():
            view = self.get()
            assert not (view["replanning"] or {}).get("error"), view["replanning"]
            return holds(view) and view

        return wait_for(look, "the incident")

    def settled(self):
        return self.until(lambda view: view["replanning"] is None)

    def log(self):
        return self.get("log", first="oldest", limit=200)["items"]

    def restore(self):
        """Confirm and complete each step at its time, in open loop."""
        while not (view := self.settled())["finished"]:
            for step in view["due"]:
                self.post(f"steps/{step}/confirm", {"who": "Ann"})
            if work := min(self.get()["under_way"], key=lambda one: one["end"], default=None):
                self.post(f"steps/{work['step']}/done", {"who": "Bob", "at": work["end"]})
            else:
                self.post("clock", {"minute": view["next_wake_min"]})
        return view


def planned(view):
    steps = view["order"]["steps"]
    return {f"{s['action']} {s['target']}": s["id"] for s in steps if s["status"] == "planned"}


def server_sent(lines):
    """Each event of a stream, as its id, its name and its data."""
    fields = {}
    for line in lines:
        if line:
            name, _, fields[name] = line.partition(": ")
        else:
            yield fields["id"], fields["event"], json.loads(fields["data"])


@contextmanager
def mock_dms(status=204):
    """On loopback. Gives its webhook settings, and the path, headers and body of each request."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            received.append((self.path, self.headers, body))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield {"url": f"http://127.0.0.1:{server.server_port}/dms", "secret": SECRET}, received
        finally:
            server.shutdown()
