"""An incident in a few lines: a log, its state, and the calls that a service would make."""

import random

from drdss.solver.control.admission import admit, read_event
from drdss.solver.control.controller import decide, is_news
from drdss.solver.control.incident import open_incident
from drdss.solver.control.issuing import due_steps, recheck
from drdss.solver.control.log import fold
from drdss.solver.control.replanning import recommend
from drdss.solver.model.options import PlanOptions
from drdss.solver.model.orders import ControlSettings

QUICK = PlanOptions(effort=0.05, risk_samples=20)


class Desk:
    def __init__(self, case, faults=(), **settings):
        options = QUICK.model_copy(update={"faults": tuple(faults)})
        self.incident = open_incident(case, options, ControlSettings(**settings))
        self.log = []
        self.state = fold(self.incident, self.log)

    def append(self, entry):
        self.log.append(entry)
        self.state = fold(self.incident, self.log, self.state)

    def offer(self, at, type, **fields):
        """The admission of an event, which joins the log if it is accepted."""
        event = read_event({"at": at, "type": type, "key": f"k{len(self.log)}"} | fields)
        admission = admit(self.incident, self.log, self.state, event)
        if admission.verdict == "accepted":
            self.append(admission.event)
        return admission

    def tell(self, at, type, **fields):
        admission = self.offer(at, type, **fields)
        assert admission.verdict == "accepted", admission.reason
        return admission.event

    def decide(self, at, scheduled=False):
        decision = decide(self.incident, self.state, at, scheduled)
        if is_news(self.state, decision):
            self.append(decision)
        return decision

    def control(self, at, scheduled=False):
        """Decide, and plan if that is asked for. Returns the decision."""
        decision = self.decide(at, scheduled)
        if decision.needs_order:
            self.append(recommend(self.incident, self.state, decision, at).recommendation)
        return decision

    def due(self, at):
        return [named(step) for step in due_steps(self.incident, self.state, at)]

    def recheck(self, at, name):
        return recheck(self.incident, self.state, self.step(name).id, at)

    def step(self, name):
        """The last step of the order that is called, say, "close a-b"."""
        return [step for step in self.state.order.steps if named(step) == name][-1]

    def do(self, name):
        """Carry out a step at its planned times."""
        step = self.step(name)
        self.tell(step.start, "begun", step=step.id)
        self.tell(step.end, "done", step=step.id)

    @property
    def planned(self):
        return [named(step) for step in self.state.order.steps if step.status == "planned"]

    @property
    def alarms(self):
        return [alarm.code for alarm in self.state.situation.alarms]


def named(operation):
    return f"{operation.action} {operation.target}"


def random_events(case, seed, count=8):
    """Field events of every kind but operations. Some contradict the log, as real ones do."""
    rng, events = random.Random(seed), []
    switches = [branch.id for branch in case.branches if branch.switch != "none"]

    def add(at, type, **fields):
        events.append(read_event({"at": at, "type": type, "key": f"r{len(events)}"} | fields))

    def pair(at, first, second, **fields):
        add(at, first, **fields)
        if rng.random() < 0.7:
            add(at + rng.choice([2, 6.5, 12]), second, **fields)

    for _ in range(count):
        at, share = rng.randrange(60) / 2, round(rng.uniform(0.2, 1.3), 2)
        bus, branch = rng.choice(case.buses).id, rng.choice(case.branches).id
        infeed, switch = rng.choice(case.infeeds).id, rng.choice(switches)
        unit, load = (rng.choice(t).id if t else None for t in (case.units, case.loads))
        match rng.randrange(13):
            case 0:
                pair(at, "fault", "repair", id=branch)
            case 1:
                pair(at, "tag_placed", "tag_lifted", id=switch)
            case 2 | 3:
                pair(at, "hold_placed", "hold_lifted", bus=bus)
            case 4:
                pair(at, "security_begun", "security_ended", bus=bus)
            case 5:
                add(at, "switched", branch=switch, closed=rng.random() < 0.2)
            case 6:
                add(at, "delivered", infeed=infeed, mw=10 * share)
            case 7:
                add(at, "delivery_plan", infeed=infeed, delivery_mw=[[at, 10 * share]])
            case 8 if unit:
                add(at, "unit_tripped", unit=unit, permanent=share < 0.7)
                add(at + 3, "generation_forecast", unit=unit, available_mw=2 * share)
            case 9 if load:
                add(at, "load_forecast", loads=[load], profile=share, value=900 * share)
            case 10:
                add(at, "risk_forecast", branches=[switch], failure_probability=share / 2)
            case 11:
                mobile = {"id": f"M{len(events)}", "bus": bus, "rated_mw": 3, "black_start": True}
                add(at, "generator_connected", unit=mobile)
            case 12 if load:
                add(at, "manual_entry", table="loads", id=load, served_mw=0)
    return events


def random_field_events(case, seed, count=7):
    """News of crews, repairs and mobile generators, with new faults to repair."""
    rng, events = random.Random(seed), []

    def add(at, type, **fields):
        events.append(read_event({"at": at, "type": type, "key": f"f{len(events)}"} | fields))

    for number in range(count):
        at, bus = rng.randrange(140) / 2, rng.choice(case.buses).id
        crew = rng.choice([*(crew.id for crew in case.crews), "extra"])
        repair, minutes = rng.choice([*(r.id for r in case.repairs), "R"]), rng.choice([2, 9, 25])
        match rng.randrange(9):
            case 0 | 1:
                branch = rng.choice(case.branches).id
                add(at, "fault", id=branch)
                add(at + 2, "repair_estimate", repair=f"N{number}", branch=branch, minutes=minutes)
            case 2 | 3:
                add(at, "repair_estimate", repair=repair, minutes=minutes)
            case 4:
                add(at, "crew_report", crew=crew, bus=bus)
            case 5:
                add(at, "crew_report", crew=crew, **{rng.choice(["from_min", "until_min"]): at + 8})
            case 6:
                add(at, "crew_left", crew=crew)
            case 7:
                add(at, "crew", crew={"id": crew, "bus": bus, "skills": ["cable"]})
            case 8:
                unit = {"id": f"T{number}", "bus": bus, "rated_mw": 3, "black_start": True}
                add(at, "generator_connected", unit=unit | {"mobile": {"connect_min": 4}})
    return events
