"""Completes a network with what its file does not say, as a planning engineer would."""

from drdss.solver.formats.breakers import add_feeder_breakers
from drdss.solver.formats.coordinates import assume_coordinates, likely_coordinates
from drdss.solver.formats.draft import Draft
from drdss.solver.formats.names import settle_ids
from drdss.solver.formats.source_limits import settle_source_limits
from drdss.solver.model.case import CASE_FORMAT, Branch, Case
from drdss.solver.model.errors import InputError, InputFault
from drdss.solver.model.validation import capped, validate_case
from drdss.solver.model.wording import quoted, some_of, suggestion

SETTINGS: dict[str, tuple[float | bool, str]] = {
    "v_min": (0.9, "The lowest voltage allowed is {} p.u. at every bus."),
    "v_max": (1.1, "The highest voltage allowed is {} p.u. at every bus."),
    "normal_state_allowance": (
        True,
        "A limit that the normal state breaks may be broken no worse.",
    ),
    "horizon_min": (600, "A plan is scored over {} minutes."),
    "switching_cost": (50, "Each open or close costs {}."),
    "operations_per_island": (1, "One operation at a time is under way on each island."),
    "confirm_isolation": (True, "A close waits until the opens that it relies on have ended."),
}
LOAD_VALUE_PER_MWH = 5000.0
OPERATE_MIN = {"remote": 1.0, "manual": 15.0}
WORKED_BY = ("switch", "operate_min", "normally_closed")
SHARED_ZONE = "transmission"


def complete(draft: Draft) -> Case:
    """The case, with each assumption in the draft's notes."""
    if draft.faults:
        raise InputError(capped(draft.faults, len(draft.faults)))
    if not draft.buses:
        raise InputError("the network has no bus that is in service")
    # By row, because the ids may change.
    disconnectors = [n for n, row in enumerate(draft.branches) if row.id in draft.disconnectors]
    settle_ids(draft)
    _assume_switches(draft)
    _assume_disconnectors(draft, disconnectors)
    _assume_breakers(draft)
    _assume_loads(draft)
    _assume_units(draft)
    _assume_zones(draft)
    data = {
        "format": CASE_FORMAT,
        "name": draft.name,
        "settings": _settings(draft),
        "buses": list(draft.buses.values()),
        "branches": draft.branches,
        "loads": draft.loads,
    }
    optional = {"infeeds": draft.infeeds, "units": draft.units, "shunts": draft.shunts}
    case = validate_case(data | {name: rows for name, rows in optional.items() if rows})
    return settle_source_limits(case, draft.options, draft.notes)


def _settings(draft: Draft) -> dict[str, float | bool | str]:
    given = draft.options.settings()
    for name, (value, text) in SETTINGS.items():
        if name not in given:
            draft.notes.assume(text.format(value), name)
    if draft.options.switch_kind == "manual" and "crews" not in given:
        draft.notes.assume("One crew works the manual switches.", "crews")
    kind = draft.coordinates or likely_coordinates(draft.buses.values())
    if kind and "coordinates" not in given:
        given["coordinates"] = assume_coordinates(kind, draft.notes)
    return {name: value for name, (value, _) in SETTINGS.items()} | given


def _assume_switches(draft: Draft) -> None:
    options, notes = draft.options, draft.notes
    ties = [branch.id for branch in draft.branches if not branch.closed and branch.switch == "none"]
    if ties and options.out_of_service_ties is None:
        text = (
            f"Branches that are out of service are open ties that may be closed: {some_of(ties)}."
        )
        notes.assume(text, "out_of_service_ties")
    everywhere = options.switch_every_branch
    if everywhere is None and not draft.has_switches:
        everywhere = True
        notes.assume("The file has no switches, so every branch has one.", "switch_every_branch")
    kind = options.switch_kind or "remote"
    minutes = OPERATE_MIN[kind] if options.operate_min is None else options.operate_min
    if options.switch_kind is None:
        by_hand = any(branch.switch == "manual" for branch in draft.branches)
        but = (
            f", but fuses and jumpers take a crew {OPERATE_MIN['manual']:g} min" if by_hand else ""
        )
        notes.assume(f"Every switch is remotely controlled{but}.", "switch_kind")
    if options.operate_min is None:
        notes.assume(f"A {kind} switch takes {minutes:g} min to work.", "operate_min")

    def worked(branch: Branch) -> Branch:
        if branch.switch == "none" and branch.closed and not everywhere:
            return branch
        if branch.switch == "manual" and kind == "remote":
            return branch.model_copy(update={"operate_min": OPERATE_MIN["manual"]})
        if branch.protection and branch.switch != "manual" and kind == "manual":
            return branch
        return branch.model_copy(update={"switch": kind, "operate_min": minutes})

    draft.branches = [worked(branch) for branch in draft.branches]


def _assume_disconnectors(draft: Draft, rows: list[int]) -> None:
    """A plan takes every switch to be able to make and break load."""
    chosen, names = draft.options.operable_disconnectors, [draft.branches[n].id for n in rows]
    operable = draft.works_disconnectors if chosen is None else chosen
    if rows and operable:
        draft.notes.warn(
            "A plan does not know that disconnectors and jumpers cannot make or break load. Check "
            f"each step that works one, or turn operable_disconnectors off: {some_of(names)}."
        )
    elif rows and chosen is None:
        text = f"Disconnectors and jumpers cannot switch load, so none is worked: {some_of(names)}."
        draft.notes.assume(text, "operable_disconnectors")
    for row in () if operable else rows:
        fields = draft.branches[row].model_dump(exclude_unset=True, exclude=set(WORKED_BY))
        draft.branches[row] = Branch.model_validate(fields)


def _assume_breakers(draft: Draft) -> None:
    marked = any(branch.protection for branch in draft.branches)
    draft.notes.assume(
        "A fault trips the nearest circuit breaker of the file, or the switch at its feeder's head."
        if marked
        else "A fault trips the switch at the head of its feeder."
    )
    if draft.options.feeder_breakers is False:
        return
    if lines := add_feeder_breakers(draft):
        text = (
            f"A breaker is added where a feeder leaves its busbar with no switch: {some_of(lines)}."
        )
        draft.notes.assume(text, "feeder_breakers")


def _assume_loads(draft: Draft) -> None:
    options, notes = draft.options, draft.notes
    value = LOAD_VALUE_PER_MWH if options.load_value is None else options.load_value
    if options.load_value is None:
        notes.assume(f"Every load is worth {value:g} for each MWh served.", "load_value")
    if options.load_control is None:
        notes.assume("Loads come on with their bus and cannot be shed.", "load_control")
    if options.customers_per_mw is None and not any(load.customers for load in draft.loads):
        notes.assume("Customers are not counted.", "customers_per_mw")
    for row, load in enumerate(draft.loads):
        customers = load.customers or min(10**9, round(load.mw * (options.customers_per_mw or 0)))
        chosen = {"control": options.load_control, "customers": customers}
        update = {"value": value} | {name: choice for name, choice in chosen.items() if choice}
        draft.loads[row] = load.model_copy(update=update)


def _assume_units(draft: Draft) -> None:
    named, ids = set(draft.options.black_start), {unit.id for unit in draft.units}
    if unknown := sorted(named - ids):
        causes = [f"there is no unit {quoted(u)}{suggestion(u, ids)}" for u in unknown[:10]]
        raise InputError(InputFault(field="black_start", cause=cause) for cause in causes)
    if ids and not named:
        draft.notes.assume(
            "Units keep their present output, and none can form a grid on its own.", "black_start"
        )
    for row, unit in enumerate(draft.units):
        if unit.id in named:
            fields = unit.model_dump(exclude_unset=True, exclude={"available_mw"})
            draft.units[row] = unit.model_validate(fields | {"black_start": True})


def _assume_zones(draft: Draft) -> None:
    separate = draft.options.separate_zones
    if not draft.infeeds:
        draft.notes.warn("The network has no infeed in service, so transmission supplies nothing.")
    if len(draft.infeeds) > 1 and separate is None:
        draft.notes.assume(
            "All infeeds belong to one transmission zone, so a hot transfer may join two.",
            "separate_zones",
        )
    draft.infeeds = [
        infeed.model_copy(update={"zone": infeed.id if separate else SHARED_ZONE})
        for infeed in draft.infeeds
    ]
