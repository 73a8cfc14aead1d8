"""Entries of the log, and operations, in an operator's words."""

from drdss.solver.control.subjects import subjects
from drdss.solver.model import events as e
from drdss.solver.model.curves import peak
from drdss.solver.model.incident import AnyLogEntry
from drdss.solver.model.orders import Decision, Recommendation
from drdss.solver.model.plan import Operation
from drdss.solver.model.wording import some_of

NOUNS = {
    "buses": "bus",
    "branches": "branch",
    "infeeds": "infeed",
    "units": "unit",
    "loads": "load",
    "shunts": "shunt",
    "crews": "crew",
    "repairs": "repair",
}


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."


def named(operation: Operation | e.OperationEvent) -> str:
    """Such as "pick up L4 (2.5 MW)"."""
    words = f"{(operation.action or 'step').replace('_', ' ')} {operation.target or ''}".strip()
    if operation.action == "connect" and operation.bus:
        return f"{words} at bus {operation.bus}"
    if operation.mw is not None:
        return f"{words} ({operation.mw:.4g} MW)"
    return words if operation.position is None else f"{words} to position {operation.position}"


def describe(entry: AnyLogEntry) -> str:
    """One or two sentences on what an entry says."""
    match entry:
        case Decision():
            return f"Decided: {entry.course}. {entry.why}"
        case Recommendation():
            return f"Order {entry.order.number}: {entry.order.difference.words}"
        case e.SignOff():
            return f"Order {entry.order} was {entry.type.removeprefix('order_')}."
        case e.Correction(replacement=None):
            return f"Entry {entry.corrects} was voided."
        case e.Correction(replacement=replacement) if replacement:
            return f"Entry {entry.corrects} was corrected. {describe(replacement)}"
        case e.OperationEvent():
            return sentence(_operation(entry))
    return sentence(_happening(entry) or _field_news(entry) or _news(entry))


def _operation(event: e.OperationEvent) -> str:
    what = f"step {event.step}, {named(event)}," if event.step else named(event)
    match event:
        case e.Failed():
            return f"{what} failed{' for good' * event.permanent}"
        case e.Late():
            return f"{what} is late, and is now expected at minute {event.expected_end_min:g}"
    return f"{what} {'was done' if isinstance(event, e.Done) else 'was begun'}"


def _happening(event: AnyLogEntry) -> str | None:
    match event:
        case e.Switched():
            return f"switch {event.branch} {'closed' if event.closed else 'opened'} by itself"
        case e.ManualEntry():
            return f"{NOUNS[event.table]} {event.id} was entered as {_entered(event)}"
        case e.Fault():
            return f"{NOUNS[event.table]} {event.id} has a fault"
        case e.Repair():
            return f"{NOUNS[event.table]} {event.id} was repaired"
        case e.UnitTripped():
            return f"unit {event.unit} tripped"
        case e.GeneratorConnected(unit=unit) if unit.mobile and not unit.mobile.connected:
            return f"mobile generator {unit.id} of {unit.rated_mw:g} MW is at hand"
        case e.GeneratorConnected(unit=unit):
            return f"generator {unit.id} of {unit.rated_mw:g} MW was connected at bus {unit.bus}"
        case e.SecurityControl():
            verb = "began" if event.type == "security_begun" else "ended"
            return f"security control {verb} at bus {event.bus}"
        case e.Tagging() | e.Holding():
            noun, verb = event.type.split("_")
            table, name = subjects(event)[0][:2]
            whose = f" for {event.holder}" if event.holder else ""
            return f"a {noun} on {NOUNS[table]} {name} was {verb}{whose}"
    return None


def _field_news(event: AnyLogEntry) -> str | None:
    match event:
        case e.CrewArrived():
            return f"crew {event.crew.id} has come on shift"
        case e.CrewLeft():
            return f"crew {event.crew} has left"
        case e.CrewReport():
            told = (
                event.bus and f"is at bus {event.bus}",
                event.x is not None and f"is at {event.x}, {event.y}",
                event.from_min is not None and f"can set out at minute {event.from_min:g}",
                event.until_min is not None and f"works until minute {event.until_min:g}",
            )
            return f"crew {event.crew} {' and '.join(part for part in told if part)}"
        case e.RepairEstimate():
            item = f" of {name}" if (name := event.branch or event.bus) else ""
            return f"repair {event.repair}{item} needs {event.minutes:g} min of work"
    return None


def _news(event: AnyLogEntry) -> str:
    match event:
        case e.DeliveryRevised():
            most = f"{peak(event.delivery_mw, event.at):g} MW"
            return f"infeed {event.infeed} has a new delivery plan, of up to {most}"
        case e.Delivered():
            return f"infeed {event.infeed} is given {event.mw:g} MW"
        case e.LoadForecast():
            return f"there is a new forecast for load {some_of(event.loads)}"
        case e.GenerationForecast():
            return f"there is a new forecast for unit {event.unit}"
        case e.RiskForecast():
            return f"there is a new forecast of failures for {some_of(event.branches)}"
    return event.type


def _entered(event: e.ManualEntry) -> str:
    if event.closed is not None:
        return "closed" if event.closed else "open"
    if event.running is not None:
        return "running" if event.running else "stopped"
    if event.served_mw is not None:
        return f"serving {event.served_mw:g} MW"
    return f"at position {event.position}"
