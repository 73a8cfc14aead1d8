"""The slow half of control: a new order for a decision, and whether it still fits the log."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from drdss.solver.control.controller import decide
from drdss.solver.control.incident import CONTROLLER, OWN_KEYS, Incident
from drdss.solver.control.numbering import Signature, signature
from drdss.solver.control.ordering import Outcome, next_order
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.progress import with_work
from drdss.solver.control.viability import just_failed
from drdss.solver.grid.rules import MW_TOLERANCE
from drdss.solver.grid.snapshot import shifted
from drdss.solver.model.analysis import Analysis
from drdss.solver.model.errors import InputError
from drdss.solver.model.incident import IncidentState
from drdss.solver.model.orders import Decision, Recommendation
from drdss.solver.model.plan import Operation, Plan
from drdss.solver.planning.finishing.assembly import explained_plan
from drdss.solver.planning.finishing.probes import probe_darkness
from drdss.solver.planning.order import Order
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.replan import carry_on, reoptimise
from drdss.solver.planning.search.verified import verify

ROUNDING_SHARE = 1e-9


@dataclass(frozen=True)
class Recommended:
    recommendation: Recommendation
    analysis: Analysis | None
    """Of the search, if there was one. Its minutes count from `order.made_min`."""


def recommend(
    incident: Incident,
    state: IncidentState,
    decision: Decision,
    minute: float,
    progress: Progress | None = None,
) -> Recommended:
    """The order that a decision asks for. If nothing is safe, it has no steps and says why."""
    outlook = Outlook(incident, state, minute)
    planner = _Planner(outlook, decision)
    outcome = planner.without_search() or planner.with_search(progress)
    recommendation = Recommendation(
        at=outlook.minute,
        key=f"{OWN_KEYS}order-{state.position}",
        who=CONTROLLER,
        course=outcome.course,
        replaces=state.recommendation,
        order=next_order(outlook, decision, outcome),
    )
    return Recommended(recommendation, outcome.analysis)


def is_overtaken(
    incident: Incident, state: IncidentState, recommendation: Recommendation, minute: float
) -> bool:
    """Whether the log has moved in a way that matters since the recommendation was made."""
    if recommendation.replaces != state.recommendation:
        return True
    if recommendation.order.position == state.position:
        return False
    last = state.decision
    if last and last.who != CONTROLLER and last.position >= recommendation.order.position:
        return True  # An operator has chosen a scheme since.
    order = with_work(recommendation.order, state.situation.work)
    status = {step.id: step.status for step in order.steps}
    if any(work.step and work.step not in status for work in state.situation.work):
        return True
    started = (step for step in order.steps[order.steps_ended :] if step.begun_min is not None)
    if any(status.get(name) == "planned" for step in started for name in step.after):
        return True
    adopted = state.model_copy(update={"order": order, "decision": None, "awaiting_order": False})
    decision = decide(incident, adopted, minute)
    broken = any(not condition.holds for condition in decision.conditions)
    return broken or decision.course in ("alternative", "reoptimise")


class _Planner:
    """Everything here is on the clock of the outlook's case, whose minute 0 is now."""

    def __init__(self, outlook: Outlook, decision: Decision) -> None:
        self.outlook, self.decision, self.options = outlook, decision, outlook.incident.options
        self.fixed = {step.id for step in outlook.committed}
        remaining = outlook.remaining()
        self.outset = Outset(
            case=outlook.case,
            begun=self._from_now(outlook.begun),
            committed=self._from_now([s for s in remaining if s.id in self.fixed]),
            tagged=frozenset(outlook.forbidden),
            suspended=frozenset(one.id for one in outlook.situation.security),
            held=outlook.held,
        )
        order = outlook.state.order
        unstarted = [s for s in outlook.steps if s.status in ("planned", "cancelled")]
        # A step that failed shows the planner where the steps behind it were going.
        self.earlier = [*(just_failed(order) if order else ()), *unstarted]
        self.previous = self._from_now([s for s in self.earlier if s.id not in self.fixed])

    def _from_now(self, operations: Sequence[Operation]) -> tuple[Operation, ...]:
        fields = set(Operation.model_fields) - {"outcome"}
        bare = (Operation(**op.model_dump(include=fields)) for op in operations)
        return shifted((op for op in bare if op.action != "block"), -self.outlook.minute)

    def without_search(self) -> Outcome | None:
        course, scheme = self.decision.course, self.decision.scheme
        if course == "retime":
            plan = carry_on(self.outset, self.options, self.previous)
            return self._against_order(Outcome(course, plan) if plan else None)
        if course == "alternative":
            plan = carry_on(self.outset, self.options, self.previous, scheme)
            # An operator's choice is not for the next review to undo.
            chosen = self.decision.who != CONTROLLER
            return Outcome(course, plan, searched=chosen) if plan else None
        return None

    def with_search(self, progress: Progress | None) -> Outcome:
        unaffected = self._unaffected()
        try:
            found = reoptimise(self.outset, self.options, self.previous, unaffected, progress)
        except InputError as error:
            why = [fault.cause for fault in error.faults]
            return self._against_order(None) or self._standstill(why)
        fresh = Outcome("reoptimise", found.plan, searched=not unaffected, analysis=found.analysis)
        return self._against_order(fresh) or fresh

    def _unaffected(self) -> frozenset[str]:
        if not self.decision.local:
            return frozenset()
        network, waiting = self.outlook.grid.network, set(self.decision.waiting)
        free = [s for s in self.outlook.planned if s.id not in waiting | self.fixed]
        buses = {bus for step in free for bus in network.target_buses(step)}
        buses -= {bus for s in self.earlier if s not in free for bus in network.target_buses(s)}
        return frozenset(network.id_of("buses", bus) for bus in buses)

    def _against_order(self, fresh: Outcome | None) -> Outcome | None:
        """The order as it stands, unless it is unsound or `fresh` is a real gain."""
        kept = self._as_it_stands()
        if kept is None:
            return fresh
        if fresh is None:
            course = self.decision.course
            return Outcome(course, kept, 0.0, searched=course == "reoptimise")
        old, new = kept.summary, fresh.plan.summary
        gain = new.net_income - old.net_income
        same = _what(kept) == _what(fresh.plan)
        retimed = same and fresh.course == "retime" and gain >= 0
        more_load = new.dark_mw < old.dark_mw - MW_TOLERANCE and gain >= 0
        least = self.outlook.incident.settings.least_gain_share * self._yet_to_restore(kept)
        if retimed or more_load or gain > max(least, ROUNDING_SHARE * abs(old.net_income)):
            return replace(fresh, gain=gain)
        return replace(fresh, plan=kept, gain=0.0)

    def _as_it_stands(self) -> Plan | None:
        outlook, order = self.outlook, self.outlook.state.order
        if order is None or just_failed(order) or any(map(outlook.why_forbidden, outlook.planned)):
            return None
        steps, broken = outlook.sound_remainder(strict=True)
        return None if broken else self._explained([s for s in steps if s.id not in self.fixed])

    def _yet_to_restore(self, plan: Plan) -> float:
        idle = verify(self.outset, ())
        return max(plan.summary.income - idle.replay.income, 0.0)

    def _explained(self, steps: Sequence[Operation]) -> Plan:
        verified = verify(self.outset, self._from_now(steps))
        dark = probe_darkness(self.outset, verified.replay.state).loads
        return explained_plan(self.outset.case, self.options, Order(verified, dark))

    def _standstill(self, why: list[str]) -> Outcome:
        plan = self._explained(())
        warnings = tuple(f"{cause[0].upper()}{cause[1:]}" for cause in why)
        return Outcome("reoptimise", plan.model_copy(update={"warnings": warnings}), searched=True)


def _what(plan: Plan) -> Counter[Signature]:
    return Counter(map(signature, plan.operations))
