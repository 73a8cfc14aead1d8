"""Calls the planner for a decision, and keeps the present order unless there is a real gain."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from drdss.solver.control.incident import CONTROLLER
from drdss.solver.control.numbering import Signature, signature
from drdss.solver.control.ordering import Outcome
from drdss.solver.control.outlook import Outlook
from drdss.solver.control.relief import is_relieved, with_relief
from drdss.solver.control.viability import just_failed
from drdss.solver.grid.execution import as_moment
from drdss.solver.grid.replay import Replay
from drdss.solver.grid.rules import MW_TOLERANCE, Rule
from drdss.solver.grid.snapshot import shifted
from drdss.solver.grid.state import RELIEF_MIN
from drdss.solver.model.analysis import Scheme
from drdss.solver.model.errors import InputError
from drdss.solver.model.orders import Decision
from drdss.solver.model.plan import Operation, Plan
from drdss.solver.planning.finishing.assembly import explained_plan
from drdss.solver.planning.finishing.probes import probe_darkness
from drdss.solver.planning.order import Order
from drdss.solver.planning.outset import Outset
from drdss.solver.planning.progress import Progress
from drdss.solver.planning.replan import carry_on, reoptimise
from drdss.solver.planning.search.verified import Verified, verify

ROUNDING_SHARE = 1e-9


class Replanner:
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
        free = [s for s in self.earlier if s.id not in self.fixed and not outlook.is_moot(s)]
        self.previous = self._from_now(free)

    def _from_now(self, operations: Sequence[Operation]) -> tuple[Operation, ...]:
        fields = set(Operation.model_fields) - {"outcome"}
        bare = (Operation(**op.model_dump(include=fields)) for op in operations)
        return shifted((op for op in bare if op.action != "block"), -self.outlook.minute)

    def without_search(self) -> Outcome | None:
        course, scheme = self.decision.course, self.decision.scheme
        if course == "retime":
            plan = carry_on(self.outset, self.options, self.previous)
            return self._against_order(
                Outcome(course, plan) if plan and self._is_in_time(plan) else None
            )
        if course == "alternative":
            plan = carry_on(self.outset, self.options, self.previous, scheme)
            # An operator's choice is not for the next review to undo.
            chosen = self.decision.who != CONTROLLER
            if plan and scheme and _reaches(plan, scheme) and self._is_in_time(plan):
                return Outcome(course, plan, searched=chosen)
        return None

    def with_search(self, progress: Progress | None) -> Outcome:
        """If the search fails, or leaves a limit broken for too long, load comes off first."""
        outset, found = self.outset, self._search(self.outset, progress)
        if isinstance(found, InputError) or not self._is_in_time(found.plan):
            outset = with_relief(self.outset, self._deadline_min)
            if outset.committed != self.outset.committed:
                found = self._search(outset, progress)
        if isinstance(found, InputError):
            return self._against_order(None) or self._holding_on(outset, found)
        return self._against_order(found) or found

    def _search(self, outset: Outset, progress: Progress | None) -> Outcome | InputError:
        unaffected = self._unaffected()
        try:
            found = reoptimise(outset, self.options, self.previous, unaffected, progress)
        except InputError as error:
            return error
        return Outcome("reoptimise", found.plan, searched=not unaffected, analysis=found.analysis)

    @cached_property
    def _idle(self) -> Replay:
        return verify(self.outset, ()).replay

    @cached_property
    def _deadline_min(self) -> float:
        """The end of rule 8's five minutes, or else when doing nothing first breaks a limit."""
        now = self.outlook.minute
        ends = [as_moment(s.relief_until_min - now) for s in self.outlook.situation.supplies]
        limits = [v for v in self._idle.violations if v.rule == Rule.RESERVE.number]
        standing = any(v.inherited for v in limits)
        coming = [v.minute for v in limits if not v.inherited]
        if coming and not any(v.inherited for v in self._idle.violations):
            return min(coming)  # A breach that can be seen coming is not waited for.
        unforeseen = min([RELIEF_MIN if standing else math.inf, *coming])
        return min((end for end in ends if end > 0), default=min(unforeseen, self._horizon_min))

    @property
    def _horizon_min(self) -> float:
        return self.outset.case.settings.horizon_min

    def _is_in_time(self, plan: Plan) -> bool:
        """The planner answers for every breach but one that stands already."""
        if not any(violation.inherited for violation in self._idle.violations):
            return True
        return is_relieved(self.outset, plan.operations, self._deadline_min)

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
        more_repairs = _releases(fresh.plan) > _releases(kept) and gain >= 0
        if (
            retimed
            or more_load
            or more_repairs
            or gain > max(least, ROUNDING_SHARE * abs(old.net_income))
        ):
            return replace(fresh, gain=gain)
        return replace(fresh, plan=kept, gain=0.0)

    def _as_it_stands(self) -> Plan | None:
        outlook, order = self.outlook, self.outlook.state.order
        if order is None or just_failed(order) or any(map(outlook.why_forbidden, outlook.planned)):
            return None
        steps, broken = outlook.sound_remainder(strict=True)
        if broken:
            return None
        later = self._from_now([step for step in steps if step.id not in self.fixed])
        return self._explained(self.outset, verify(self.outset, later))

    def _yet_to_restore(self, plan: Plan) -> float:
        return max(plan.summary.income - self._idle.income, 0.0)

    def _explained(self, outset: Outset, verified: Verified) -> Plan:
        dark = probe_darkness(outset, verified.replay.state).loads
        return explained_plan(outset.case, self.options, Order(verified, dark))

    def _holding_on(self, outset: Outset, error: InputError) -> Outcome:
        """With no safe plan: what must be done, and the steps that the trouble does not touch."""
        waiting = {*self.decision.waiting, *self.fixed}
        free = [s for s in self.outlook.remaining() if s.id not in waiting]
        least, more = verify(outset, ()), verify(outset, self._from_now(free))
        plan = self._explained(outset, more if len(more.faults) == len(least.faults) else least)
        warnings = tuple(fault.cause[0].upper() + fault.cause[1:] for fault in error.faults)
        # Once the work under way has ended, there may be a plan after all.
        searched = not plan.operations
        return Outcome("reoptimise", plan.model_copy(update={"warnings": warnings}), None, searched)


def _reaches(plan: Plan, scheme: Scheme) -> bool:
    if scheme.target_table == "buses":
        return any(op.action == "close" and op.target in scheme.path for op in plan.operations)
    action = "pick_up" if scheme.target_table == "loads" else "start"
    return any((op.action, op.target) == (action, scheme.target) for op in plan.operations)


def _releases(plan: Plan) -> int:
    return sum(operation.action == "untag" for operation in plan.operations)


def _what(plan: Plan) -> Counter[Signature]:
    return Counter(map(signature, plan.operations))
