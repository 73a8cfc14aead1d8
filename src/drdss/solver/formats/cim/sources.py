"""Machines, converters and other networks, each with its power and its regulation."""

from dataclasses import dataclass

from drdss.solver.formats.cim.injections import drawn_mva, solved_mva
from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import Network
from drdss.solver.formats.cim.ratings import PLACEHOLDER
from drdss.solver.formats.draft import generator_limits
from drdss.solver.model.case import Bus

EXTERNAL, EQUIVALENT = "ExternalNetworkInjection", "EquivalentInjection"
MACHINE, SUPPLY = "SynchronousMachine", "EnergySource"
INVERTER, COMPENSATOR = "PowerElectronicsConnection", "StaticVarCompensator"
CONVERTERS = ("VsConverter", "CsConverter")
# What these take is demand, which comes back with its bus.
MAY_BE_LOAD = (EXTERNAL, EQUIVALENT, SUPPLY, "AsynchronousMachine", *CONVERTERS)
SOURCES = (MACHINE, INVERTER, COMPENSATOR, *MAY_BE_LOAD)
INVERTER_UNITS = ("PhotoVoltaicUnit", "PhotovoltaicUnit", "BatteryUnit", "PowerElectronicsWindUnit")


@dataclass(frozen=True, slots=True)
class Source:
    equipment: Resource
    bus: Bus
    mva: complex
    """Into the network."""
    held_pu: float | None
    """The voltage that it holds at its bus."""
    most_mw: float

    @property
    def kind(self) -> str:
        return self.equipment.table


def find_source(network: Network, equipment: Resource) -> Source | None:
    """None if it is left out."""
    mva = -_drawn_mva(network, equipment)
    if not (bus := network.bus_of(equipment, abs(mva.real))):
        return None
    held_pu = target_pu(network, equipment, bus) if _regulates(network, equipment) else None
    return Source(equipment, bus, mva, held_pu, _most_mw(network, equipment))


def _drawn_mva(network: Network, equipment: Resource) -> complex:
    mva = drawn_mva(network, equipment)
    if equipment.table in CONVERTERS:
        network.draft.notes.warn("DC links are not solved: each converter keeps its AC power.")
        target = equipment.pair("targetPpcc", "targetQpcc") * network.to_mw
        return mva or solved_mva(network, equipment) or target
    if mva is None and equipment.table == MACHINE:
        unit = network.model.target(equipment, "GeneratingUnit")
        network.draft.notes.assume(
            "Machines with no present power give their initialP, or nothing."
        )
        return -(_limit(network, unit, "initialP") or 0) * _share(network, equipment)
    return mva or 0j


def _share(network: Network, machine: Resource) -> float:
    """Of a generating unit, which may drive several machines."""
    unit_id = machine.fields.get("GeneratingUnit")
    return 1 / max(1, len(network.model.referring(MACHINE, "GeneratingUnit", unit_id)))


def _regulates(network: Network, equipment: Resource) -> bool:
    if equipment.table == EQUIVALENT:
        able = equipment.flag("regulationCapability", True)
        return able and equipment.flag("regulationStatus", False)
    if equipment.table not in (MACHINE, EXTERNAL, INVERTER, COMPENSATOR):
        return False
    control = network.model.target(equipment, "RegulatingControl")
    return bool(
        control and control.flag("enabled", True) and equipment.flag("controlEnabled", True)
    )


def solved_pu(network: Network, bus: Bus) -> float | None:
    solved = network.solved_voltage(bus.id)
    return plausible_pu(solved.number("v") * network.to_kv / bus.kv) if solved else None


def plausible_pu(v_pu: float) -> float | None:
    return v_pu if 0.5 <= v_pu <= 1.5 else None


def target_pu(network: Network, equipment: Resource, bus: Bus) -> float | None:
    """The voltage at its own bus that its regulation asks for, whether or not that is on."""
    model, notes = network.model, network.draft.notes
    control = model.target(equipment, "RegulatingControl")
    if control is None:
        field = "regulationTarget" if equipment.table == EQUIVALENT else "voltageMagnitude"
        return plausible_pu(equipment.number(field, 0) * network.to_kv / bus.kv)
    if control.choice("mode") not in ("voltage", ""):
        return None
    watched = network.bus(model.target(control, "Terminal")) or bus
    stated = control.number("targetValue", 0) / watched.kv
    # Exporters disagree on whether the multiplier scales volts or the profile's kV.
    v_pu = plausible_pu(stated) or plausible_pu(stated / 1000)
    if v_pu is None:
        notes.warn(
            "A voltage control with no target within half of nominal holds the solved voltage "
            "(SV), or else is off."
        )
        return solved_pu(network, bus)
    if network.joint_of[watched.id] == network.joint_of[bus.id]:
        return v_pu
    notes.assume(
        "A unit that regulates another bus holds its own instead: at the solved voltage (SV), "
        "or else at the same per-unit target."
    )
    return solved_pu(network, bus) or v_pu


def _limit(network: Network, holder: Resource | None, field: str) -> float | None:
    value = holder.limit(field, PLACEHOLDER / network.to_mw) if holder else None
    return None if value is None else value * network.to_mw


def _most_mw(network: Network, equipment: Resource) -> float:
    """0 if the file does not say."""
    model = network.model
    unit = model.target(equipment, "GeneratingUnit")
    behind = [u for kind in INVERTER_UNITS for u in model.referring(kind, INVERTER, equipment.id)]
    units = behind or [model.target(equipment, "PowerElectronicsUnit") or equipment]
    most_mw = (_limit(network, unit, "maxOperatingP") or 0) * _share(network, equipment)
    most_mw = most_mw or sum(_limit(network, one, "maxP") or 0 for one in units)
    return max(0, most_mw or _limit(network, equipment, "ratedS") or 0)


def _reactive_limits(network: Network, source: Source) -> tuple[float | None, float | None]:
    equipment, model = source.equipment, network.model
    if source.kind == COMPENSATOR:  # Its ratings are reactances.
        ohms = (abs(equipment.number(f, 0)) for f in ("inductiveRating", "capacitiveRating"))
        taken, given = (source.bus.kv**2 / x if x > 1e-3 else None for x in ohms)
        return taken and -taken, given
    curve = model.target(equipment, "InitialReactiveCapabilityCurve")
    if curve and (points := model.points("CurveData", "Curve", curve)):
        rows = sorted(
            (p.number("xvalue"), p.number("y1value"), p.number("y2value")) for p in points
        )
        mw = source.mva.real / network.to_mw
        below = max((row for row in rows if row[0] <= mw), default=rows[0])
        above = min((row for row in rows if row[0] > mw), default=rows[-1])
        way = (mw - below[0]) / (above[0] - below[0]) if above[0] > below[0] else 0
        low, high = ((below[k] + way * (above[k] - below[k])) * network.to_mw for k in (1, 2))
        return low, high
    limits = _limit(network, equipment, "minQ"), _limit(network, equipment, "maxQ")
    return limits if any(limits) else (None, None)


def add_source(network: Network, source: Source) -> None:
    """As a unit that keeps its output, or as a load."""
    draft, equipment, bus, mva = network.draft, source.equipment, source.bus, source.mva
    unit_id, name = equipment.id, equipment.name
    if source.kind in MAY_BE_LOAD and mva.real < 0:
        draft.add_demand(unit_id, bus, -mva.real if source.held_pu else -mva, name)
        if not source.held_pu:
            return
        unit_id, mva = f"{unit_id}_voltage", 0j
    fields: dict[str, object] = {"name": name}
    if source.held_pu:
        mva = mva.real
        fields |= {"holds_voltage": True, "v_pu": source.held_pu}
    if source.kind == MACHINE or source.held_pu:
        unit = network.model.target(equipment, "GeneratingUnit")
        least_mw = _limit(network, unit, "minOperatingP")
        fields |= generator_limits(mva.real, least_mw, *_reactive_limits(network, source))
    add = draft.add_unit if source.kind == MACHINE else draft.add_injection
    add(unit_id, bus, mva, source.most_mw, **fields)
