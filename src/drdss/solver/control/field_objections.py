"""Why news of a crew, a repair or a mobile generator cannot be true."""

from collections.abc import Iterable

from drdss.solver.control.field_news import crew_as_told, repair_as_told, repair_in_hand, repairs_of
from drdss.solver.control.objection import Objection
from drdss.solver.control.tally import Tally
from drdss.solver.control.wording import NOUNS, named, sentence
from drdss.solver.grid.field_state import RELEASED
from drdss.solver.grid.network import TARGET_TABLE, Network
from drdss.solver.model import events as e
from drdss.solver.model.case import Bus, Case
from drdss.solver.model.field_consistency import (
    Finding,
    crew_findings,
    mobile_findings,
    repair_findings,
    unplaced_switches,
)
from drdss.solver.model.incident import Device
from drdss.solver.model.sizes import MOST_CREWS, MOST_REPAIRS
from drdss.solver.model.wording import quoted, suggestion


def field_misfit(network: Network, event: e.AnyFieldEvent) -> Objection | None:
    """What is wrong with it at any minute. The rows that it is about exist."""
    case = network.case
    match event:
        case e.OperationEvent(crew_id=str(name)) if name not in network.row_of["crews"]:
            hint = suggestion(name, network.row_of["crews"])
            return Objection(f"There is no crew {quoted(name)}{hint or '.'}", "crew_id", False)
        case e.CrewArrived():
            return _arrival_misfit(network, event)
        case e.CrewReport():
            crew = crew_as_told(network, event)
            if (event.bus, event.x, event.y) != (None, None, None):
                crew = crew.model_copy(update=event.model_dump(include={"bus", "x", "y"}))
            return _first(crew_findings(crew, case.settings, _buses(case)))
        case e.RepairEstimate():
            return _estimate_misfit(network, event)
        case e.GeneratorConnected(unit=unit) if unit.mobile:
            return _first(mobile_findings(unit, case.settings, _buses(case)), "unit.")
    return None


def _arrival_misfit(network: Network, event: e.CrewArrived) -> Objection | None:
    case, crew = network.case, crew_as_told(network, event)
    if not case.crews:
        return Objection("The case names no crews, so none can join them.", "crew", False)
    if len(case.crews) >= MOST_CREWS and crew.id not in network.row_of["crews"]:
        return Objection(f"An incident has {MOST_CREWS:,} crews at most.", "crew", False)
    buses = _buses(case)
    if crew.speed_kmh and (why := unplaced_switches(case, buses)):
        return Objection(sentence(why), "crew.speed_kmh", False)
    return _first(crew_findings(crew, case.settings, buses), "crew.")


def _estimate_misfit(network: Network, event: e.RepairEstimate) -> Objection | None:
    case, job = network.case, repair_as_told(network, event)
    if (event.branch or event.bus) and (event.branch, event.bus) != (job.branch, job.bus):
        table, name = job.equipment
        return Objection(f"Repair {job.id} is of {NOUNS[table]} {name}.", "repair")
    if not case.crew_count:
        return Objection("The case has no crew, so nothing can be repaired.", "repair", False)
    if job.skill and not case.crews:
        return Objection("The case names no crews, so none has a skill.", "skill", False)
    if len(case.repairs) >= MOST_REPAIRS and job.id not in network.row_of["repairs"]:
        return Objection(f"An incident has {MOST_REPAIRS:,} repairs at most.", "repair", False)
    branches = {branch.id: branch for branch in case.branches}
    return _first(repair_findings(job, case, _buses(case), branches))


def field_contradiction(then: Tally, event: e.AnyFieldEvent) -> Objection | None:
    """Judge it by the situation at its own minute."""
    grid, network = then.grid, then.grid.network
    match event:
        case e.CrewLeft():
            jobs = (w for w in then.work if not w.outcome and w.crew_id == event.crew)
            if job := next(jobs, None):
                advice = "Report that as done or failed first."
                return Objection(f"Crew {event.crew} has {named(job)} under way. {advice}", "crew")
        case e.RepairEstimate():
            return _against_estimate(then, event)
        case e.Repair() if name := repair_in_hand(then, Device(table=event.table, id=event.id)):
            advice = "Report its steps, up to the untag."
            return Objection(f"A crew may be at work on it, for repair {name}. {advice}", "id")
        case e.ManualEntry(running=True):
            if network.row_of["units"][event.id] in grid.field.generators:
                return Objection(f"Mobile generator {event.id} has not been connected.", "running")
        case e.OperationEvent(action=str(action), target=str(name), step=None):
            if TARGET_TABLE[action] == "repairs":
                return _against_finished(then, name, "target")
    return None


def _against_estimate(then: Tally, event: e.RepairEstimate) -> Objection | None:
    network = then.grid.network
    if event.repair in network.row_of["repairs"]:
        return _against_finished(then, event.repair, "repair")
    table, name = repair_as_told(network, event).equipment
    item, noun = Device(table=table, id=name), NOUNS[table]
    if item not in then.amendments.faulted:
        return Objection(sentence(f"{noun} {name} is not faulted at minute {event.at:g}"), noun)
    if rows := repairs_of(then, item):
        other = network.id_of("repairs", rows[0])
        return Objection(sentence(f"{noun} {name} has a repair already, {other}"), "repair")
    return None


def _against_finished(then: Tally, repair: str, field: str) -> Objection | None:
    if then.grid.field.stages[then.grid.network.row_of["repairs"][repair]] < RELEASED:
        return None
    return Objection(f"Repair {repair} is finished. A new fault needs a new repair.", field)


def _buses(case: Case) -> dict[str, Bus]:
    return {bus.id: bus for bus in case.buses}


def _first(findings: Iterable[Finding], within: str = "") -> Objection | None:
    told = (Objection(f"Field {f}: {cause}.", within + f, False) for f, cause in findings)
    return next(told, None)
