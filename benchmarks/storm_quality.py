"""Plans for storms beside a greedy rule and the lower bound, on given faults and seeded others."""

import argparse
from collections.abc import Sequence
from statistics import fmean

import drdss
from benchmarks.figures import Figure
from benchmarks.greedy import greedy_order, unavoidable_cost
from benchmarks.storm_cases import STORMS, other_faults, read_storm, referee_verdict, yardstick
from drdss.solver.grid.replay import replay
from drdss.solver.model.case import Case

_ROW = "{:<12}{:<8}{:>12}{:>12}{:>12}{:>12}{:>8}{:>8}"


def compare(name: str, faults: str, case: Case) -> tuple[float, float]:
    """Print a row. Returns the plan's cost, and its avoidable cost over that of our greedy rule."""
    summary = (made := drdss.plan(case)).summary
    verdict, _ = referee_verdict(case, made)
    greedy = replay(case, greedy_order(case))
    if broken := [*verdict["violations"], *greedy.violations]:
        raise RuntimeError(f"{name}, faults {faults}: an order is not valid: {broken[0]}")
    floor = unavoidable_cost(case)
    costs = floor, summary.lower_bound, verdict["outage_cost"], greedy.outage_cost
    bound, ratio = ((cost - floor) / (greedy.outage_cost - floor) for cost in costs[1:3])
    figures = *(f"{cost:,.0f}" for cost in costs), f"{ratio:.3f}", f"{bound:.3f}"
    print(_ROW.format(name, faults, *figures), flush=True)
    return verdict["outage_cost"], ratio


def main(arguments: Sequence[str] | None = None) -> list[Figure]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.storm_quality", description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=STORMS, default=STORMS)
    parser.add_argument("--seeds", type=int, default=4, help="other storms on each network")
    chosen = parser.parse_args(arguments)
    print("The last two columns are avoidable cost over the greedy rule's.")
    print(
        _ROW.format("network", "faults", "unavoidable", "bound", "plan", "greedy", "plan", "bound")
    )
    figures = []
    for name in chosen.networks:
        case, given = read_storm(name), yardstick(name)
        cost, _ = compare(name, "given", case)
        ratio = (cost - given["unavoidable"]) / (given["greedy"] - given["unavoidable"])
        print(f"{'':<20}its published greedy rule costs {given['greedy']:,.0f}: {ratio:.3f}")
        figures.append(_figure(f"{name}, avoidable cost", ratio, "published greedy rule"))
        seeds = range(1, chosen.seeds + 1)
        if ratios := [compare(name, f"seed {n}", other_faults(case, n))[1] for n in seeds]:
            figures.append(_figure(f"{name}, other faults, mean", fmean(ratios), "our greedy rule"))
    return figures


def _figure(name: str, ratio: float, rule: str) -> Figure:
    return Figure(name, 100 * ratio, "%", baseline=100, baseline_is=rule, at_most=90)


if __name__ == "__main__":
    main()
