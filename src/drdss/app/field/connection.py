"""Requests to a running service, which outlast a restart of it."""

import json
from time import monotonic, sleep
from typing import TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from drdss.app.services.records import Problem
from drdss.app.settings.access import is_usable_token
from drdss.app.settings.group import PREFIX
from drdss.solver.model.errors import InputError

Answer = TypeVar("Answer", bound=BaseModel)

PATIENCE_S = 120
RETRY_S = 0.25


class Connection:
    """`url` is the service's address, or any link to its dashboard."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self._address, token = url.partition("#")[0], (token or "").strip()
        if not self._address.startswith(("http://", "https://")):
            raise InputError("--url must begin with http:// or https://")
        if not is_usable_token(token):
            raise InputError(f"set {PREFIX}ADMIN_TOKEN to the service's own")
        try:
            self._client = httpx.Client(
                base_url=f"{self._address.rstrip('/')}/api/v1/",
                headers={"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
                timeout=PATIENCE_S,
                trust_env=False,
            )
        except httpx.InvalidURL as error:
            raise InputError(f"--url is not an address: {error}") from None

    def get(self, model: type[Answer], path: str) -> Answer:
        return self._ask(model, "GET", path, None, PATIENCE_S)

    def post(self, model: type[Answer], path: str, body: object = None) -> Answer:
        """For a request that is harmless to repeat."""
        return self._ask(model, "POST", path, body, PATIENCE_S)

    def post_once(self, model: type[Answer], path: str, body: object = None) -> Answer:
        return self._ask(model, "POST", path, body, 0)

    def close(self) -> None:
        self._client.close()

    def _ask(
        self, model: type[Answer], method: str, path: str, body: object, patience_s: float
    ) -> Answer:
        content, deadline = None if body is None else json.dumps(body), monotonic() + patience_s
        while True:
            try:
                response = self._client.request(method, path, content=content)
                if response.status_code not in (429, 502, 503, 504) or monotonic() >= deadline:
                    return self._read(model, response)
            except (httpx.HTTPError, UnicodeError) as error:
                if monotonic() >= deadline:
                    raise InputError(
                        f"no answer from the service: {error}", self._address
                    ) from None
            sleep(RETRY_S)

    def _read(self, model: type[Answer], response: httpx.Response) -> Answer:
        try:
            if response.is_success:
                return model.model_validate_json(response.content)
            problem = Problem.model_validate_json(response.content)
        except ValidationError:
            cause = f"the answer ({response.status_code}) is not that of this version of DRDSS"
            raise InputError(cause, self._address) from None
        raise InputError(problem.faults or problem.detail, self._address)
