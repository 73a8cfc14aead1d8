"""Loads and shunts, and the power that any equipment at one bus takes."""

from drdss.solver.formats.cim.model import Resource
from drdss.solver.formats.cim.network import Network
from drdss.solver.model.wording import some_of

LOADS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
SHUNTS = (
    "LinearShuntCompensator",
    "NonlinearShuntCompensator",
    "ShuntCompensator",
    "EquivalentShunt",
)
VOLTAGE_DEPENDENCE = tuple(
    power + part for power in "pq" for part in ("ConstantCurrent", "ConstantImpedance")
)


def solved_mva(network: Network, equipment: Resource) -> complex | None:
    flows = {
        flow.pair("p", "q")
        for terminal in network.terminals(equipment)[:1]
        for flow in network.model.referring("SvPowerFlow", "Terminal", terminal.id)
    }
    if len(flows) > 1:
        raise equipment.fault("p", "has several solved values; give one state (SV) file only")
    return flows.pop() * network.to_mw if flows else None


def drawn_mva(network: Network, equipment: Resource) -> complex | None:
    """What it takes from the network: as set (SSH), or else as solved (SV), or else as built."""
    for fields in (("p", "q"), ("activePower", "reactivePower")):
        if any(map(equipment.has, fields)):
            return equipment.pair(*fields) * network.to_mw
    phases = network.model.referring("EnergyConsumerPhase", "EnergyConsumer", equipment.id)
    if any(phase.has("p") for phase in phases):
        return sum(phase.pair("p", "q") for phase in phases) * network.to_mw
    if (solved := solved_mva(network, equipment)) is not None:
        network.draft.notes.assume("Powers that are not set (SSH) are the solved ones (SV).")
        return solved
    if equipment.has("pfixed"):
        network.draft.notes.assume("Loads with no present power draw their fixed part (pfixed).")
        return equipment.pair("pfixed", "qfixed") * network.to_mw
    return None


def read_loads(network: Network) -> None:
    draft, unknown = network.draft, []

    def read(load: Resource) -> None:
        mva = drawn_mva(network, load)
        if not (bus := network.bus_of(load, mva.real if mva else None)):
            return
        if mva is None:
            unknown.append(load.name or load.id)
        draft.add_demand(load.id, bus, mva or 0j, load.name)
        customers = load.whole("customerCount", 0)
        if customers and draft.loads and draft.loads[-1].id == load.id:
            if not 0 < customers <= 10**9:
                raise load.fault("customerCount", f"cannot be {customers}")
            draft.loads[-1] = draft.loads[-1].model_copy(update={"customers": customers})
        response = network.model.target(load, "LoadResponse")
        if response and _depends_on_voltage(response):
            draft.notes.warn("Loads that depend on voltage are read as constant power.")

    network.read_each(network.model.every(*LOADS), read)
    if unknown:
        draft.notes.warn(
            f"No power is given for the loads {some_of(unknown)}, so they draw nothing. "
            "Give the steady state hypothesis (SSH) or state variables (SV) file too."
        )


def _depends_on_voltage(response: Resource) -> bool:
    if response.flag("exponentModel", False):
        return bool(response.pair("pVoltageExponent", "qVoltageExponent"))
    return any(response.number(field, 0) for field in VOLTAGE_DEPENDENCE)


def read_shunt(network: Network, shunt: Resource) -> None:
    if not (bus := network.bus_of(shunt)):
        return
    step, most = 1, None
    if shunt.table == "EquivalentShunt":
        siemens = shunt.pair("g", "b")
    elif shunt.table == "NonlinearShuntCompensator":
        sections = _sections(network, shunt)
        points = network.model.referring(f"{shunt.table}Point", shunt.table, shunt.id)
        siemens = sum(p.pair("g", "b") for p in points if p.number("sectionNumber") <= sections)
    else:
        sections = _sections(network, shunt)
        siemens = complex(shunt.number("gPerSection", 0), shunt.number("bPerSection"))
        if sections % 1:
            siemens *= sections
        else:
            step, most = int(sections), shunt.whole("maximumSections", 1)
    network.draft.add_shunt(shunt.id, bus, siemens.conjugate() * bus.kv**2, step, most, shunt.name)


def _sections(network: Network, shunt: Resource) -> float:
    solved = network.model.first("SvShuntCompensatorSections", "ShuntCompensator", shunt.id)
    sections = network.present_step(shunt, "sections", solved, "sections")
    if sections is not None and sections < 0:
        raise shunt.fault("sections", f"must be at least 0, not {sections:g}")
    return shunt.non_negative("normalSections", 1) if sections is None else sections
