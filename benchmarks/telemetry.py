"""An endless feed of events for an incident, as an EMS and a busy control room would send."""

import random
from collections.abc import Iterator, Sequence
from itertools import count

from drdss.solver.model.case import Case
from drdss.solver.model.curves import peak

Event = dict[str, object]


def telemetry(case: Case, switches: Sequence[str], seed: int = 0) -> Iterator[Event]:
    """Revised delivery plans, with forecasts of load and risk, and a tag in each hundred events.

    Each one changes something, so each is folded, weighed and shown. None gives its minute.
    """
    rng = random.Random(seed)
    for number in count():
        draw, about_one = rng.random(), round(rng.uniform(1, 1.01), 5)
        if number % 100 == 99:
            fields = {"type": "tag_placed", "id": rng.choice(switches), "holder": f"crew {number}"}
            lifted = fields | {"type": "tag_lifted"}
            yield fields | {"key": f"tag-{number}"}
            fields = lifted
        elif draw < 0.8:
            infeed = rng.choice(case.infeeds)
            curve = infeed.delivery_mw
            steps = curve if isinstance(curve, tuple) else ((0, peak(curve)),)
            revised = [[minute, mw * about_one] for minute, mw in steps]
            fields = {"type": "delivery_plan", "infeed": infeed.id, "delivery_mw": revised}
        elif draw < 0.9:
            load = rng.choice(case.loads[:20])
            fields = {"type": "load_forecast", "loads": [load.id], "profile": 1 / about_one}
        else:
            branches, rate = [rng.choice(switches[:20])], about_one - 1
            fields = {"type": "risk_forecast", "branches": branches, "faults_per_hour": rate}
        yield fields | {"key": f"event-{number}"}
