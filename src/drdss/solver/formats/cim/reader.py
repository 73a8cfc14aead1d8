"""Reads CIM/CGMES files, of any profiles and in any order, into a draft."""

from collections.abc import Sequence
from functools import partial

from drdss.solver.formats.cim.buses import read_buses
from drdss.solver.formats.cim.infeeds import read_sources
from drdss.solver.formats.cim.injections import LOADS, SHUNTS, drawn_mva, read_loads, read_shunt
from drdss.solver.formats.cim.lines import LINES, read_line
from drdss.solver.formats.cim.network import BUSBARS, SWITCHES, Network, require_connections
from drdss.solver.formats.cim.rdf import parse_model
from drdss.solver.formats.cim.sources import SOURCES
from drdss.solver.formats.cim.switches import read_earths, read_switches
from drdss.solver.formats.cim.transformers import read_transformers
from drdss.solver.formats.draft import Draft
from drdss.solver.formats.files import File
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.errors import InputError
from drdss.solver.model.wording import some_of

READ = {*BUSBARS, *SWITCHES, *LINES, *LOADS, *SHUNTS, *SOURCES}
READ |= {"PowerTransformer", "GroundDisconnector"}
NO_FLOW = ("Ground", "GroundingImpedance", "PetersenCoil", "SurgeArrester", "WaveTrap")
STRUCTURE = ("FullModel", "VoltageLevel", "Bay", "Line", "OperationalLimitType", "Diagram")


@seldom_collected()
def read_cim(files: Sequence[File], draft: Draft) -> None:
    model = parse_model(files)
    if any(model.every("TransformerWinding")):
        raise InputError("the model is in CIM 14 or older; export it as CGMES 2.4.15 or 3.0")
    network = Network(model, draft)
    require_connections(network)
    draft.has_switches = any(model.every(*SWITCHES))
    read_buses(network)
    if draft.faults:
        return
    read_switches(network)
    network.read_each(model.every(*LINES), partial(read_line, network))
    read_transformers(network)
    read_loads(network)
    network.read_each(model.every(*SHUNTS), partial(read_shunt, network))
    read_sources(network)
    read_earths(network)
    _report_state(network)
    _report_the_rest(network)


def _report_state(network: Network) -> None:
    model, draft = network.model, network.draft
    terminals, island_of = list(model.every("Terminal")), network.islands()
    if not all(switch.has("open") for switch in model.every(*SWITCHES)):
        draft.notes.assume("Switches with no present state (SSH) are in their normal state.")
    bus_branch = not any(terminal.has("ConnectivityNode") for terminal in terminals)
    if bus_branch and draft.has_switches and draft.options.switch_every_branch is None:
        text = "A bus-branch model hides most switches, and only those that it shows are worked."
        draft.notes.assume(text, "switch_every_branch")
    partial_phases = any(t.choice("phases") not in ("", "abc", "abcn", "n") for t in terminals)
    if partial_phases or any(
        model.every("ACLineSegmentPhase", "EnergyConsumerPhase", "SwitchPhase")
    ):
        draft.notes.warn("Equipment that is given phase by phase is read as balanced three-phase.")
    live = {island_of[infeed.bus] for infeed in draft.infeeds}
    if len(live) < len(draft.infeeds) and not any(model.every("SvVoltage")):
        draft.notes.assume("With no solved state (SV), infeeds that are joined are in phase.")
    if dark := [load for load in draft.loads if load.mw and island_of[load.bus] not in live]:
        names, mw = some_of([load.name or load.id for load in dark]), sum(x.mw for x in dark)
        draft.notes.warn(f"No infeed reaches the loads {names} ({mw:,.6g} MW), so they are off.")
    for mismatch in model.every("SvInjection"):
        if mva := mismatch.pair("pInjection", "qInjection") * network.to_mw:
            network.leave_out(mismatch, "the mismatch of an earlier solution", abs(mva.real))


def _report_the_rest(network: Network) -> None:
    model, notes = network.model, network.draft.notes
    connected = {e.id: e for e in map(network.equipment, model.every("Terminal")) if e}
    for equipment in connected.values():
        if equipment.table in NO_FLOW:
            network.leave_out(equipment, "carries no balanced load current")
        elif equipment.table not in READ:
            mva = drawn_mva(network, equipment)
            network.leave_out(equipment, "not supported", abs(mva.real) if mva else None)
            notes.warn(f"The flow is without the {equipment.table} equipment, which is left out.")
    for kind, count in model.unused().most_common():
        if kind not in STRUCTURE:
            notes.leave_out("other objects", f"{kind} ({count:,})", "not needed for restoration")
