"""People in the loop: steps begin late, take their time, and fail."""

import random

import pytest

from drdss.solver.control.issuing import due_steps
from drdss.solver.grid.execution import as_moment
from tests.support.incidents import Desk
from tests.support.random_cases import random_case


def work_through(seed):
    """Returns the desk once nothing is left to do, or at minute 300."""
    rng, desk, minute = random.Random(seed), Desk(random_case(seed)), 0.0
    while minute < 300:
        for work in desk.state.situation.under_way:
            if work.end <= minute and rng.random() < 0.7:
                desk.tell(minute, "failed" if rng.random() < 0.1 else "done", step=work.step)
        for _ in range(3):
            if not desk.control(minute).needs_order:
                break
        for step in due_steps(desk.incident, desk.state, minute):
            if step.follows or rng.random() < 0.8:
                desk.tell(minute, "begun", step=step.id)
        if not (desk.planned or desk.state.situation.under_way):
            break
        minute = as_moment(minute + rng.uniform(0.5, 2))
    return desk


@pytest.mark.parametrize("seed", [20, 21, 22, 23, 25])
def test_late_and_failing_work_is_never_unsafe_and_comes_to_an_end(seed):
    desk = work_through(seed)
    assert desk.alarms == [] and desk.state.situation.work
    assert desk.planned == [] and not desk.state.breaches
