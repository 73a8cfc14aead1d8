"""Seeded small cases with crews, repairs and mobile generators."""

import random

from drdss.solver.model.validation import validate_case
from tests.support.random_cases import random_case


def random_field_case(seed):
    """A `random_case` with faults, and any mixture of field work."""
    rng = random.Random(seed)
    while True:
        data = random_case(rng.randrange(10**9)).model_dump(exclude_unset=True)
        faults = [
            {noun: row["id"]}
            for noun, table in (("bus", "buses"), ("branch", "branches"))
            for row in data[table]
            if row.get("faulted")
        ]
        if faults:
            break
    names = [bus["id"] for bus in data["buses"]]
    data["buses"] = [
        bus | {"x": rng.uniform(0, 3), "y": rng.uniform(0, 3)} for bus in data["buses"]
    ]
    data["settings"] |= {"horizon_min": 150, "earth_min": rng.choice([1, 2.5])}
    data["settings"]["crews"] = max(data["settings"].get("crews", 1), 1)
    data["crews"] = [
        {"id": f"crew{n}", "bus": rng.choice(names), "from_min": rng.choice([0, 0, 12])}
        | {"until_min": rng.choice([None, None, 30, 70]), "skills": rng.choice([[], ["cable"]])}
        for n in range(rng.choice([0, 1, 2, 3]))
    ]
    skills = [None, *(skill for crew in data["crews"] for skill in crew["skills"])]
    data["repairs"] = [
        fault | {"id": f"R{n}", "minutes": rng.choice([3, 11.3, 40]), "skill": rng.choice(skills)}
        for n, fault in enumerate(faults)
        if rng.random() < 0.9
    ]
    data["units"] = list(data["units"]) + [
        {"id": f"M{n}", "bus": rng.choice(names), "rated_mw": rng.choice([1, 4])}
        | {"black_start": True, "start_min": rng.choice([0, 2])}
        | {"mobile": {"connect_min": 5, "sites": rng.sample(names, rng.choice([0, 0, 3]))}}
        for n in range(rng.choice([0, 0, 1, 2]))
    ]
    return validate_case(data)
