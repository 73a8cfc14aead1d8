"""Conditions 2 to 6 for continuing a scheme (Hao et al. 2022, III-B-3, stage 2)."""

from collections.abc import Sequence

from drdss.solver.control.outlook import Outlook
from drdss.solver.grid.network import compile_network
from drdss.solver.grid.sections import find_sections
from drdss.solver.model.case import Case, Load
from drdss.solver.model.curves import AnyCurve, peak, step_minutes, value_at
from drdss.solver.model.orders import Condition, Order, OrderStep
from drdss.solver.model.worth import worth_per_mw


def later_conditions(outlook: Outlook, order: Order) -> list[Condition]:
    amendments = outlook.situation.amendments
    now = then = outlook.incident.amended(amendments)
    if amendments.forecasts != order.basis.forecasts:
        earlier = amendments.model_copy(update={"forecasts": order.basis.forecasts})
        then = outlook.incident.amended(earlier)
    return [
        _no_new_outage(outlook),
        _risk(outlook, then, now),
        _income(outlook, then, now),
        _delivered(outlook, order),
        _delivery_plans(outlook, order),
    ]


def _no_new_outage(outlook: Outlook) -> Condition:
    outages = [change.words for change in outlook.changes if change.kind == "outage"]
    return Condition(number=2, holds=not outages, words=" ".join(outages[:3]) or "No new outage.")


def _within(number: int, found: tuple[float, str], threshold: float, calm: str) -> Condition:
    value, words = found
    return Condition(
        number=number,
        holds=value <= threshold,
        words=words if value else calm,
        value=value,
        threshold=threshold,
    )


def _largest_change(one: AnyCurve, other: AnyCurve, minute: float) -> float:
    minutes = [minute, *(t for t in (*step_minutes(one), *step_minutes(other)) if t > minute)]
    return max(abs(value_at(one, t) - value_at(other, t)) for t in minutes)


def _risk(outlook: Outlook, then: Case, now: Case) -> Condition:
    """Of the closes yet to be made, and of new faults."""
    settings, minute = outlook.incident.settings, outlook.minute
    closes = {step.target for step in outlook.planned if step.action == "close"}
    chance, rate = (0.0, ""), (0.0, "")
    for old, new in zip(then.branches, now.branches, strict=True) if then is not now else ():
        if old is new:
            continue
        moved = _largest_change(old.failure_probability, new.failure_probability, minute)
        if new.id in closes and moved > chance[0]:
            chance = moved, f"The chance that closing {new.id} fails has moved by {moved:.3g}."
        moved = _largest_change(old.faults_per_hour, new.faults_per_hour, minute)
        if moved > rate[0]:
            rate = moved, f"The rate of faults on {new.id} has moved by {moved:.3g} an hour."
    calm = "The risks are as they were."
    closing = _within(3, chance, settings.failure_probability_change, calm)
    faults = _within(3, rate, settings.fault_rate_change_per_hour, calm)
    return closing if not closing.holds or (faults.holds and chance[0]) else faults


def _income(outlook: Outlook, then: Case, now: Case) -> Condition:
    """How far any dark load has gained on the next target of a partition, per MW."""
    found = 0.0, ""
    if then is not now:
        start, end = outlook.minute, outlook.minute + outlook.look_ahead_min
        dark = (outlook.grid.loads.served_mw < outlook.grid.network.loads.mw).nonzero()[0].tolist()
        worth = {
            row: tuple(worth_per_mw(case.loads[row], start, end) for case in (then, now))
            for row in dark
        }
        for target in (row for row in _next_targets(now, outlook.planned) if row in worth):
            for row, (old, new) in worth.items():
                gained = (new - worth[target][1]) - max(old - worth[target][0], 0.0)
                share = gained / (max(worth[target]) or new or 1.0)
                found = max(found, (share, _gain_words(now.loads[row], now.loads[target], share)))
    threshold = outlook.incident.settings.income_gap_share
    return _within(4, found, threshold, "No dark load has gained on the next target.")


def _gain_words(load: Load, target: Load, share: float) -> str:
    return f"Load {load.id} has gained {share:.0%} in worth on the next target, {target.id}."


def _next_targets(case: Case, steps: Sequence[OrderStep]) -> list[int]:
    """For each partition, the loads of its first step that brings any on."""
    network, first = compile_network(case), {}
    for step in reversed([step for step in steps if step.gained_mw > 0]):
        first[step.partition] = step
    rows = [network.target_row(step) for step in first.values() if step.action == "pick_up"]
    closes = [step for step in first.values() if step.action == "close"]
    if closes:
        graph = find_sections(case)
        ends = {graph.section_of_bus[bus] for s in closes for bus in network.target_buses(s)}
        rows += [row for section in sorted(ends) for row in graph.sections[section].loads]
    return rows


def _share_moved(one: AnyCurve, other: AnyCurve, minute: float) -> float:
    return _largest_change(one, other, minute) / (max(peak(one, minute), peak(other, minute)) or 1)


def _delivered(outlook: Outlook, order: Order) -> Condition:
    found, minute = (0.0, ""), outlook.minute
    columns = outlook.situation.supplies, order.basis.deliveries, order.basis.delivery_plans
    for supply, counted_on, plan_mw in zip(*columns, strict=True):
        if supply.plan_mw == plan_mw or supply.delivery_mw != supply.plan_mw:
            given, wanted = value_at(supply.delivery_mw, minute), value_at(counted_on, minute)
            words = f"Infeed {supply.infeed} is given {given:g} MW; the order counts on {wanted:g}."
            found = max(found, (abs(given - wanted) / (max(given, wanted) or 1), words))
    threshold = outlook.incident.settings.delivered_gap_share
    return _within(5, found, threshold, "Every infeed is given what the order counts on.")


def _delivery_plans(outlook: Outlook, order: Order) -> Condition:
    found = 0.0, ""
    columns = outlook.situation.supplies, order.basis.deliveries, order.basis.delivery_plans
    for supply, counted_on, plan_mw in zip(*columns, strict=True):
        if supply.plan_mw != plan_mw:
            share = _share_moved(supply.plan_mw, counted_on, outlook.minute)
            words = f"The delivery plan of {supply.infeed} has moved by {share:.0%} of its peak."
            found = max(found, (share, words))
    threshold = outlook.incident.settings.delivery_change_share
    return _within(6, found, threshold, "The delivery plans are as they were.")
