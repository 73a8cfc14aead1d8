"""Clients of the real service that are signed in, or hold a scoped token."""

from contextlib import ExitStack
from uuid import uuid4

import httpx
import pytest

PASSWORD = "correct horse battery"


class Callers:
    """Makes clients, and closes them in the end."""

    def __init__(self, service, stack):
        self.service, self._stack = service, stack

    def stranger(self, **headers):
        client = httpx.Client(
            base_url=f"{self.service.url}/api/v1/", headers=headers, timeout=120, trust_env=False
        )
        return self._stack.enter_context(client)

    def add(self, role):
        """A new user's name."""
        wanted = {"name": f"{role} {uuid4().hex[:8]}", "role": role, "password": PASSWORD}
        return self.service.api.post("users", json=wanted).raise_for_status().json()["name"]

    def signed_in(self, name, password=PASSWORD, **headers):
        client = self.stranger(**headers)
        answer = client.post("session", json={"name": name, "password": password})
        client.headers["X-CSRF-Token"] = answer.raise_for_status().json()["csrf_token"]
        client.name = name
        return client

    def person(self, role):
        return self.signed_in(self.add(role))

    def machine(self, *scopes, **more):
        wanted = {"name": f"machine {uuid4().hex[:8]}", "scopes": scopes} | more
        token = self.service.api.post("tokens", json=wanted).raise_for_status().json()
        client = self.stranger(Authorization=f"Bearer {token['secret']}")
        client.name, client.token = f"{token['name']} (token)", token
        return client


@pytest.fixture
def callers(service):
    with ExitStack() as stack:
        yield Callers(service, stack)
