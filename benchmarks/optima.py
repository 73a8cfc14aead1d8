"""The proved optima of twelve generated blackouts, kept so that tests need not solve them again.

`python -m benchmarks.optima` solves them anew and rewrites optima.json. It takes some minutes.
"""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

from benchmarks.blackouts import blackout
from drdss.solver.model.case import Case
from drdss.solver.model.options import PlanOptions

SEEDS = range(1, 13)
FILE = Path(__file__).with_suffix(".json")


def stored_optimum(seed: int) -> float:
    """The least outage cost of `blackout(seed)` with no transfer, shedding or joining."""
    row = json.loads(FILE.read_text("utf-8"))["optima"][str(seed)]
    if row["case_sha256"] != _fingerprint(blackout(seed)):
        raise ValueError("the generator has changed: run `python -m benchmarks.optima`")
    return row["outage_cost"]


def _fingerprint(case: Case) -> str:
    text = json.dumps(json.loads(case.to_json()), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def main() -> None:
    from drdss.solver.planning.exact.solve import solve_exact  # Readers of the file need no Pyomo.

    optima = {}
    for seed in SEEDS:
        case = blackout(seed)
        proof = solve_exact(case, PlanOptions(method="exact", time_limit_s=3600)).proof
        if proof.status != "optimal":
            raise SystemExit(f"seed {seed} was not proved: its gap is {proof.gap:.2%}")
        optima[seed] = {
            "outage_cost": proof.objective,
            "bound": proof.bound,
            "case_sha256": _fingerprint(case),
        }
        print(f"seed {seed}: {proof.objective:.2f}", flush=True)
    made = {
        "made_by": "python -m benchmarks.optima",
        "cases": "benchmarks.blackouts.blackout(seed)",
        "method": "exact, solved to zero gap and replayed under AC power flow",
        "leaves_out": proof.leaves_out,
        "versions": {name: version(name) for name in ("pyomo", "highspy")},
    }
    FILE.write_text(json.dumps(made | {"optima": optima}, indent=2) + "\n", "utf-8")


if __name__ == "__main__":
    main()
