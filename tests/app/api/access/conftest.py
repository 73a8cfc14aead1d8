from contextlib import ExitStack

import pytest

from tests.support.people import Callers, callers

__all__ = ["callers"]


@pytest.fixture(scope="session")
def staff(service):
    """One signed-in user of each role. No test changes them."""
    with ExitStack() as stack:
        roles = ("viewer", "operator", "supervisor", "administrator")
        yield {role: Callers(service, stack).person(role) for role in roles}
