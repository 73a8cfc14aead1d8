"""Running the planner's two layers on cases small enough to work out by hand."""

from drdss.solver.model.options import PlanOptions
from drdss.solver.planning.lower.schemes import scheme_table
from drdss.solver.planning.upper.partition import choose, partition
from drdss.solver.planning.upper.transfer import pre_adjust

TRIPPED = {"closed": False, "normally_closed": True}


def load(mw, value=1, **fields):
    """A load that earns `value` for each MW and minute."""
    return {"mw": mw, "value": 60 * value} | fields


def off(mw, value=1, control="block", **fields):
    """A load with its own breaker, which is open."""
    return load(mw, value, control=control, served_mw=0, **fields)


def chosen(case, **options):
    options = PlanOptions(**options)
    candidates = pre_adjust(case, options).candidates
    return choose(options, [partition(case, options, candidate) for candidate in candidates])


def schemes(case, number=0, **options):
    return scheme_table(case, PlanOptions(**options), chosen(case, **options), number).schemes


def best_chain(rows):
    chain = []
    for row in rows:
        if row.rank == 1 and row.parent == (chain[-1].number if chain else None):
            chain.append(row)
    return chain
