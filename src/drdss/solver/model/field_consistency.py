"""Faults among a case's crews, repairs and mobile generators, once each field is sound."""

from collections.abc import Iterator, Mapping, Sequence

from drdss.solver.model.case import Branch, Bus, Case, Settings, Unit
from drdss.solver.model.crews import Crew, Mobile, RepairJob
from drdss.solver.model.field_faults import FieldFault
from drdss.solver.model.wording import SUGGESTION_BUDGET, quoted, some_of, suggestion

Finding = tuple[str, str]
"""The field at fault, and the cause."""

_OR_NO_TRAVEL = "or set travel_kmh to null in the settings, so that travel is not counted"


def field_inconsistencies(case: Case) -> Iterator[FieldFault]:
    """References to nothing are passed over, except a generator's sites."""
    if not case.has_field_work:
        return
    buses = {bus.id: bus for bus in case.buses}
    branches = {branch.id: branch for branch in case.branches}
    skills = dict.fromkeys(skill for crew in case.crews for skill in crew.skills)
    repaired: dict[tuple[str, str], str] = {}

    def repair_faults(repair: RepairJob) -> Iterator[Finding]:
        yield from repair_findings(repair, case, buses, branches)
        table, name = repair.equipment
        item = buses.get(name) if table == "buses" else branches.get(name)
        noun = "bus" if table == "buses" else "branch"
        if item and not item.faulted:
            yield noun, f"{noun} {quoted(name)} is not faulted, so there is nothing to repair"
        elif item and (first := repaired.setdefault(repair.equipment, repair.id)) != repair.id:
            yield noun, f"{noun} {quoted(name)} has a repair already, {quoted(first)}"
        if repair.skill is not None and repair.skill not in skills:
            few = len(skills) * len(case.repairs) <= SUGGESTION_BUDGET
            hint = suggestion(repair.skill, skills if few else ())
            hint = hint if case.crews else "; no crews are named"
            yield "skill", f"no crew has the skill {quoted(repair.skill)}{hint}"

    tables = {
        "crews": (crew_findings(crew, case.settings, buses) for crew in case.crews),
        "repairs": map(repair_faults, case.repairs),
        "units": (mobile_findings(unit, case.settings, buses) for unit in case.units),
        "buses": (_point_findings(bus, case.settings) for bus in case.buses),
    }
    for table, rows in tables.items():
        for number, findings in enumerate(rows):
            for field, cause in findings:
                yield FieldFault((table, number, *field.split(".")), cause)
    if case.repairs and not case.crew_count:
        yield FieldFault(("settings", "crews"), "must be 1 or more for repairs, or crews be named")
    if _crews_travel(case) and (why := unplaced_switches(case, buses)):
        yield FieldFault(("crews",), why)


def crew_findings(crew: Crew, settings: Settings, buses: Mapping[str, Bus]) -> Iterator[Finding]:
    if crew.until_min is not None and crew.until_min < crew.from_min:
        yield "until_min", f"must be at least from_min ({crew.from_min:g}), not {crew.until_min:g}"
    if crew.bus is not None and (crew.x, crew.y) != (None, None):
        yield "bus", "give a bus, or x and y, but not both"
    elif crew.bus is None:
        yield from _own_point_findings(crew, settings)
    if crew.speed_kmh or settings.travel_kmh:
        if (crew.bus, crew.x, crew.y) == (None, None, None):
            yield "bus", f"say where the crew is, by a bus or by x and y, {_OR_NO_TRAVEL}"
        yield from _unplaced("bus", [crew.bus], buses)
        yield from _no_distances(settings)


def repair_findings(
    repair: RepairJob, case: Case, buses: Mapping[str, Bus], branches: Mapping[str, Branch]
) -> Iterator[Finding]:
    if (repair.branch is None) == (repair.bus is None):
        yield "branch", "give the branch or the bus that is to be repaired, and only one of them"
    elif _crews_travel(case):
        branch = branches.get(repair.branch or "")
        ends = [branch.from_bus, branch.to_bus] if branch else [repair.bus]
        yield from _unplaced("branch" if branch else "bus", ends, buses)


def mobile_findings(unit: Unit, settings: Settings, buses: Mapping[str, Bus]) -> Iterator[Finding]:
    if (mobile := unit.mobile) is None:
        return
    if not unit.black_start:
        yield "black_start", "must be true for a mobile generator, which has to form a grid"
    if (unit.running or unit.normally_running) and not mobile.connected:
        yield "mobile.connected", "must be true for a generator that is running"
    if unknown := [site for site in mobile.sites if site not in buses]:
        more = f" (nor {len(unknown) - 1:,} more of them)" if len(unknown) > 1 else ""
        yield "mobile.sites", f"there is no bus {quoted(unknown[0])}{more}"
    yield from ((f"mobile.{f}", cause) for f, cause in _own_point_findings(mobile, settings))
    if (mobile.speed_kmh or settings.travel_kmh) and not mobile.connected:
        yield from _unplaced("bus", [unit.bus] if mobile.x is None else [], buses)
        yield from _unplaced("mobile.sites", mobile.sites, buses)
        yield from ((f"mobile.{field}", cause) for field, cause in _no_distances(settings))


def unplaced_switches(case: Case, buses: Mapping[str, Bus]) -> str | None:
    """Why crews that travel cannot be sent to every manual switch."""
    ends = [end for b in case.branches if b.switch == "manual" for end in (b.from_bus, b.to_bus)]
    causes = (f"crews travel to manual switches, but {c}" for _, c in _unplaced("", ends, buses))
    return next(causes, None)


def _crews_travel(case: Case) -> bool:
    return any(crew.speed_kmh or case.settings.travel_kmh for crew in case.crews)


def _no_distances(settings: Settings) -> Iterator[Finding]:
    if settings.coordinates == "diagram":
        cause = (
            "the positions are only a diagram. If they are to scale, set coordinates to km, m or "
            "lonlat; if not, give no speed here and set travel_kmh to null in the settings"
        )
        yield "speed_kmh", cause


def _unplaced(
    field: str, names: Sequence[str | None], buses: Mapping[str, Bus]
) -> Iterator[Finding]:
    rows = (buses[name] for name in dict.fromkeys(names) if name and name in buses)
    if lacking := [quoted(bus.id) for bus in rows if bus.x is None or bus.y is None]:
        which = f"buses {some_of(lacking, 3)} have" if lacking[1:] else f"bus {lacking[0]} has"
        yield field, f"{which} no coordinates; give x and y, {_OR_NO_TRAVEL}"


def _own_point_findings(row: Crew | Mobile, settings: Settings) -> Iterator[Finding]:
    if (row.x is None) != (row.y is None):
        yield "x" if row.x is None else "y", "give both x and y, or neither"
    yield from _point_findings(row, settings)


def _point_findings(row: Bus | Crew | Mobile, settings: Settings) -> Iterator[Finding]:
    if settings.coordinates != "lonlat":
        return
    if row.x is not None and not -180 <= row.x <= 360:
        yield "x", f"must be a longitude, from -180 to 360, not {row.x:g}"
    elif row.y is not None and not -90 <= row.y <= 90:
        yield "y", f"must be a latitude, from -90 to 90, not {row.y:g}"
