"""Stage 1 and condition 1 of Hao et al. 2022, III-B-3: whether the order itself can go on."""

from dataclasses import dataclass

from drdss.solver.control.outlook import Outlook
from drdss.solver.control.projection import drift_min
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.model.curves import step_minutes
from drdss.solver.model.events import PARTICULARS
from drdss.solver.model.orders import Condition, Order, OrderStep


@dataclass(frozen=True)
class Viability:
    condition: Condition
    barred: tuple[OrderStep, ...] = ()
    """Steps that have just failed, or whose devices may not be operated."""
    only_timing: bool = False
    """Whether it fails only because the work is early or late."""
    adrift: bool = False
    """Whether it holds, but its times are out of date."""
    drift_min: float = 0


def find_viability(outlook: Outlook, order: Order, verify: bool) -> Viability:
    """With `verify`, the rest of the order is replayed if anything has moved."""
    failures = [change.words for change in outlook.changes if change.kind == "failure"]
    forbidden = [(s, why) for s in outlook.planned if (why := outlook.why_forbidden(s))]
    if failures or forbidden:
        words = [*failures, *(f"Step {s.id} cannot be taken: {why}." for s, why in forbidden)]
        barred = (*just_failed(order), *(step for step, _ in forbidden))
        return Viability(_condition(False, " ".join(words[:3])), barred)
    if words_of_end := _has_run_out(outlook, order):
        return Viability(_condition(False, words_of_end))
    if verify and outlook.undecided and (broken := outlook.sound_remainder(strict=True)[1]):
        told = " ".join(change.words for change in outlook.undecided[:3])
        return Viability(_condition(False, f"{told} At minute {broken.minute:g}: {broken.message}"))
    return _timing(outlook, order, verify and not outlook.undecided)


def just_failed(order: Order) -> list[OrderStep]:
    """The steps that failed since the order was made."""
    return [s for s in order.steps[order.steps_ended :] if s.status == "failed"]


def review_min(outlook: Outlook, order: Order) -> float | None:
    """When to plan again, if supply or demand is known to change beyond the order's sight."""
    case = outlook.incident.amended(outlook.situation.amendments)
    curves = [supply.delivery_mw for supply in outlook.situation.supplies]
    last = [steps[-1][0] for steps in curves]
    last += [t for load in case.loads for t in step_minutes(load.profile)[-1:]]
    for unit in case.units:
        last += [*step_minutes(unit.available_mw), *step_minutes(unit.available_low_mw)]
    if max(last, default=0) < order.basis.until_min:
        return None
    return order.basis.until_min - outlook.look_ahead_min / 2


def _condition(holds: bool, words: str) -> Condition:
    return Condition(number=1, holds=holds, words=words)


def _has_run_out(outlook: Outlook, order: Order) -> str | None:
    half_over = outlook.minute >= order.basis.until_min - outlook.look_ahead_min / 2
    if half_over and review_min(outlook, order) is not None:
        return "Supply or demand will change beyond the time that the order covers."
    if outlook.planned or outlook.under_way:
        return None
    basis = order.basis
    if outlook.changes or basis.progress != outlook.situation.progress or not basis.searched:
        dark_mw = float((outlook.grid.network.loads.mw - outlook.grid.loads.served_mw).sum())
        if dark_mw > MW_TOLERANCE:
            return f"No step is left, and {dark_mw:.4g} MW is still off."
    return None


def _timing(outlook: Outlook, order: Order, verify: bool) -> Viability:
    """Time alone changes no order: the work must have moved, or the steps have become unsafe."""
    settings, sound = outlook.incident.settings, _condition(True, "No step is barred.")
    steps = [step for step in order.steps if step.id not in outlook.suspended]
    if not any(step.status == "planned" for step in steps):
        return Viability(sound)
    drift = drift_min(steps, outlook.under_way, outlook.minute)
    work_of = {work.step: work for work in outlook.situation.work}
    worked = [(step, work_of[step.id]) for step in steps if step.id in work_of]
    delayed = any(w.end - s.end > settings.retime_after_min and not w.outcome for s, w in worked)
    moved = delayed or order.basis.progress != outlook.situation.progress
    strayed = drift > 0 or any(
        getattr(s, n) != getattr(w, n) for s, w in worked for n in PARTICULARS
    )
    aged = outlook.minute - order.made_min >= settings.retime_after_min
    if verify and strayed and (moved or aged):
        broken = outlook.sound_remainder(outlook.minute + settings.verify_ahead_min)[1]
        if broken:
            words = f"The work has strayed from the order. At minute {broken.minute:g}: "
            return Viability(_condition(False, words + broken.message), only_timing=True)
    return Viability(sound, adrift=moved and drift > settings.retime_after_min, drift_min=drift)
