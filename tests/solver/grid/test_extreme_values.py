"""Any valid case, however absurd its numbers, gets an answer or an `InputError`."""

import contextlib
import json
import random

import pytest

from drdss.solver.grid.audit import check
from drdss.solver.grid.flow import power_flow
from drdss.solver.grid.view import network_state
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import Outage
from drdss.solver.model.plan import SwitchingOrder
from drdss.solver.model.validation import validate_case
from tests.support.random_cases import random_case
from tests.support.random_orders import random_orders

EXTREMES = (0, 1e-300, 1e-9, 1e-3, 1, 1e3, 1e12, -1e-9, -1, -1e12)
FIELDS = {
    "buses": ("kv",),
    "branches": ("r_ohm", "x_ohm", "g_us", "b_us", "shift_deg", "rating_mva", "operate_min"),
    "loads": ("mw", "mvar", "value", "profile", "value_growth_per_hour"),
    "infeeds": ("delivery_mw", "angle_deg", "energy_cost"),
    "units": (
        *("rated_mw", "start_mw", "start_min", "ramp_mw_per_min", "min_mw", "min_mvar"),
        *("max_mvar", "output_mw", "output_mvar", "available_low_mw", "redispatch_cost"),
    ),
}


def absurd(case, rng):
    data = json.loads(case.to_json())
    for unit in data["units"]:
        unit["holds_voltage"] = rng.random() < 0.4
    data["settings"]["normal_state_allowance"] = rng.choice([None, True])
    for _ in range(10):
        table = rng.choice([table for table in FIELDS if data[table]])
        row = rng.choice(data[table])
        before = dict(row)
        row[rng.choice(FIELDS[table])] = rng.choice(EXTREMES)
        try:
            validate_case(data)
        except InputError:
            row.clear()
            row.update(before)
    return validate_case(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_absurd_numbers_raise_nothing_else(seed):
    rng, sane = random.Random(seed), random_case(seed)
    *_, operations = [], *random_orders(sane, seed, "run", lambda _: True)
    case = absurd(sane, rng)
    for outage in (Outage(), Outage(branches=(rng.choice(case.branches).id,))):
        audit = check(case, SwitchingOrder(kind="run", outage=outage, operations=operations))
        assert audit.income >= 0
    assert len(network_state(case, operations, 30).buses) == len(case.buses)
    with contextlib.suppress(InputError):
        assert power_flow(case).islands
