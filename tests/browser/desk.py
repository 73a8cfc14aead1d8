"""What an operator does at an incident's desk, and a link to the service that can be cut."""

import re
import socket
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.dashboard import Dashboard
from tests.support.networks import network
from tests.support.service import wait_for

QUICK = {"effort": 0.05, "risk_samples": 20}
FAULT = ["a-b"]


def feeders(**changes):
    """A fault on a-b leaves c dark. Either tie can bring it back once b-c is open."""
    fields = {"branches": {"a-b": {"switch": "none"}}} | changes
    loads = {"c": {"mw": 2, "customers": 300}, "d": 1, "e": 1}
    return network("S-a a-b b-c c/d T-d c/e U-e", loads, {"S": 10, "T": 10, "U": 10}, **fields)


def open_incident(service, case, faults=(), **fields):
    """Through the API. Returns its id once it has an order."""
    body = {"scenario_id": service.add(case), "options": QUICK | {"faults": list(faults)}} | fields
    incident = service.api.post("incidents", json=body).raise_for_status().json()["id"]
    wait_for(lambda: service.api.get(f"incidents/{incident}").json()["order"], "the first order")
    return incident


class Desk(Dashboard):
    @property
    def path(self):
        return f"incidents/{re.search(r'incident=([^&]+)', self.page.url)[1]}"

    @property
    def now(self):
        return self.page.get_by_role("region", name="What to do now")

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    @property
    def figures(self):
        return self.page.get_by_label("Figures")

    def view(self):
        return self.service.api.get(self.path).raise_for_status().json()

    def planned(self):
        """Once no new order is on its way."""
        view = wait_for(lambda: (v := self.view())["replanning"] is None and v, "the order")
        return [named(step) for step in view["order"]["steps"] if step["status"] == "planned"]

    def sit(self, incident, name="First desk", role="administrator"):
        self.sign_in(name, role)
        self.open(f"incident={incident}")
        expect(self.page.get_by_label("Link to the service")).to_have_text("Connected")

    def click_bus(self, row):
        drawn = self.drawn("buses", row)
        self.page.get_by_label("Network diagram").click(position={"x": drawn["x"], "y": drawn["y"]})

    def due(self, command=""):
        return self.now.get_by_role("listitem").filter(has_text="Due now").filter(has_text=command)

    def confirm(self, command):
        """Whether it is due, or is next because the step before it took less than its time."""
        card = self.now.get_by_role("listitem").filter(has_text=command)
        card.get_by_role("button", name="Confirm").click()
        expect(self.now).to_contain_text("Under way")

    def carry_out(self, command):
        self.confirm(command)
        self.now.get_by_role("button", name="Done").click()
        expect(self.now.get_by_role("button", name="Done")).to_have_count(0)

    def close_sheet(self):
        self.dialog.get_by_role("button", name="Close").click()

    def enter(self, verb, **fields):
        """Fill in the open dialog, by its labels, and send it."""
        for label, value in fields.items():
            self.dialog.get_by_label(label).first.fill(value)
        self.dialog.get_by_role("button", name=verb).click()
        expect(self.dialog).to_have_count(0)


def named(step):
    return f"{step['action']} {step['target']}"


class Relay:
    """Passes bytes between a browser and the service, on loopback, until told not to."""

    def __init__(self, service):
        self.target = ("127.0.0.1", urlsplit(service.url).port)
        self.listener = socket.create_server(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{self.listener.getsockname()[1]}"
        self.service = SimpleNamespace(url=url, api=service.api)
        self.sockets, self.heard, self.refusing = [], b"", False
        self.passing = threading.Event()
        self.passing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while near := self.listener.accept()[0]:
                if self.refusing:
                    near.close()
                    continue
                far = socket.create_connection(self.target)
                self.sockets += [near, far]
                for ends in ((near, far, True), (far, near, False)):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, sink, asking):
        with suppress(OSError):
            while data := source.recv(65536):
                self.passing.wait()
                self.heard += data if asking else b""
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def cut(self):
        self.refusing = True
        while self.sockets:
            with suppress(OSError), self.sockets.pop() as one:
                one.shutdown(socket.SHUT_RDWR)

    def fall_silent(self):
        """As a pulled cable does: nothing arrives, and nothing says so."""
        self.passing.clear()

    def mend(self):
        self.refusing = False
        self.passing.set()


@contextmanager
def relayed(service):
    relay = Relay(service)
    try:
        yield relay
    finally:
        relay.cut()
        relay.passing.set()
        with suppress(OSError), relay.listener:
            relay.listener.shutdown(socket.SHUT_RDWR)
