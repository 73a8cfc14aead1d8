"""The functions of `import drdss`: loose arguments in, checked, and handed to the solver."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, TypeVar

from pydantic import Field

from drdss.solver.examples import Example, find_example, list_examples, load_example
from drdss.solver.formats.files import members_at
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.outputs import TEMPLATES, one_of, output_format
from drdss.solver.formats.reading import read_network, read_network_bytes, read_order
from drdss.solver.formats.report import Imported, Notes
from drdss.solver.model.base import Count, Document, NonNegative
from drdss.solver.model.case import Case
from drdss.solver.model.collector import seldom_collected
from drdss.solver.model.errors import InputError
from drdss.solver.model.options import FailureOptions, Outage, PlanOptions
from drdss.solver.model.orders import ControlSettings
from drdss.solver.model.plan import Plan, SwitchingOrder
from drdss.solver.model.validation import validate_case, validate_document, validate_order
from drdss.solver.model.wording import nearest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from drdss.solver.control.runs import Runs
    from drdss.solver.formats.export import Exported, ExportReport
    from drdss.solver.grid.flow import FlowSummary
    from drdss.solver.model.analysis import AnalysedPlan
    from drdss.solver.model.audit import Audit
    from drdss.solver.planning.progress import Progress
    from drdss.solver.planning.scan import Scan

File = str | os.PathLike[str]
Files = File | Sequence[File]
Network = Case | Mapping[str, object] | Files
Order = Plan | SwitchingOrder | Mapping[str, object] | File
Options = TypeVar("Options", bound=Document)


class _Sharing(Document):
    jobs: Annotated[Count, Field(ge=1)]


def examples() -> tuple[Example, ...]:
    """The built-in cases. Their names are accepted wherever a file is."""
    return list_examples()


def read(
    file: Files, options: ImportOptions | None = None, *, tables: Files = (), **fields: object
) -> Case:
    """The case in a file, a folder or several files, in any supported format.

    `tables` are laid over it. Other keywords are fields of `ImportOptions`.
    """
    return read_with_report(file, options, tables=tables, **fields).case


@seldom_collected()
def read_with_report(
    file: Files, options: ImportOptions | None = None, *, tables: Files = (), **fields: object
) -> Imported:
    """As `read`, with a report of every assumption made and every element left out."""
    options, files = _merged(ImportOptions, options, fields), _listed(file)
    imported = _example(files[0], options) if len(files) == 1 else None
    imported = imported or read_network(files, options)
    return _with_tables(imported, tables, options) if _listed(tables) else imported


def lay_over(
    network: Network, tables: Files, options: ImportOptions | None = None, **fields: object
) -> Imported:
    """A copy with single tables applied: loads, switches, faults, delivery, crews or repairs."""
    case, options = _case(network), _merged(ImportOptions, options, fields).for_tables()
    return _with_tables(Imported(case, Notes().report("drdss", case.name, case)), tables, options)


@seldom_collected()
def export(
    network: Network, to: str = "case", *, plan: Order | None = None, minute: float | None = None
) -> Exported:
    """A file's `content`, and a `report` of what its format cannot hold. CSV comes as a zip.

    `to` is case, workbook, csv, pandapower or geojson. With `plan`, the state at `minute` is
    written; by default, as its last step ends.
    """
    from drdss.solver.formats.export import plan_state
    from drdss.solver.formats.writing import write_network

    file_format, case = output_format(None, to), _case(network)
    if plan is None:
        if minute is not None:
            raise InputError("a minute needs the plan that it belongs to")
        return write_network(case, file_format)
    order = _order(plan)
    state = plan_state(case, order, validate_document(_Moment, {"minute": minute}).minute)
    broken = [
        f"The plan is not valid on this network. At minute {found.minute:g}: {found.message}"
        for found in check(case, order).violations[:1]
    ]
    return write_network(state, file_format, *broken)


def write(
    network: Network,
    path: File,
    to: str | None = None,
    *,
    plan: Order | None = None,
    minute: float | None = None,
) -> ExportReport:
    """As `export`, to a file or a folder. Without `to`, the format is told from the path."""
    from drdss.solver.formats.writing import save

    file_format = output_format(os.fspath(path), to)
    written = export(network, file_format, plan=plan, minute=minute)
    given = [*(network if isinstance(network, list | tuple) else [network]), plan]
    inputs = tuple(os.fspath(one) for one in given if isinstance(one, str | os.PathLike))
    save(os.fspath(path), written.content, file_format, inputs)
    return written.report


def template(kind: str = "workbook", network: Network | None = None) -> bytes:
    """A file to fill in: a whole case as a workbook or a zip of csv, or one table as CSV.

    A table (loads, switches, faults, delivery, crews or repairs) holds the rows of `network`.
    """
    from drdss.solver.formats.writing import write_template

    chosen = one_of(TEMPLATES, kind, "kind of template")
    return write_template(chosen, None if network is None else _case(network))


@seldom_collected()
def plan(
    network: Network,
    options: PlanOptions | None = None,
    *,
    progress: Progress | None = None,
    **fields: object,
) -> Plan:
    """A switching order that restores supply, checked under AC power flow.

    Keywords are fields of `PlanOptions`: `plan(case, faults=["line12"], method="full")`.
    `progress` is called with a stage's name and the share done, and may raise to cancel.
    """
    from drdss.solver.planning import stages

    return stages.plan(_case(network), _merged(PlanOptions, options, fields), progress)


@seldom_collected()
def analyse(
    network: Network,
    options: PlanOptions | None = None,
    *,
    progress: Progress | None = None,
    **fields: object,
) -> AnalysedPlan:
    """As `plan`, with the candidates, partitions and scheme tables behind the plan."""
    from drdss.solver.planning import stages

    return stages.analyse(_case(network), _merged(PlanOptions, options, fields), progress)


@seldom_collected()
def simulate(
    network: Network,
    options: PlanOptions | None = None,
    *,
    control: ControlSettings | None = None,
    progress: Progress | None = None,
    **fields: object,
) -> Plan:
    """The run that results as the case's timeline unfolds and the controller adapts to it.

    Keywords are fields of `PlanOptions` and `ControlSettings`, and `random_failures` or
    `failure_probability`.
    """
    from drdss.solver.control import runs, simulation

    planning, settings, failures = _for_simulation(options, control, fields)
    if failures.runs > 1:
        raise InputError("for more than one run, call simulate_many")
    case = runs.case_for_run(_case(network), failures, planning.seed)
    return simulation.simulate(case, planning, settings, progress=progress).run


@seldom_collected()
def simulate_many(
    network: Network,
    runs: int,
    options: PlanOptions | None = None,
    *,
    control: ControlSettings | None = None,
    progress: Progress | None = None,
    **fields: object,
) -> Runs:
    """The figures of `runs` simulations with random failures and rising seeds."""
    from drdss.solver.control.runs import simulate_runs
    from drdss.solver.planning.progress import unreported

    chosen = _for_simulation(options, control, fields | {"runs": runs, "random_failures": True})
    return simulate_runs(_case(network), *chosen, progress or unreported)


@seldom_collected()
def check(
    network: Network,
    order: Order,
    *,
    faults: Iterable[str] = (),
    bus_faults: Iterable[str] = (),
    until_min: float | None = None,
) -> Audit:
    """Replay anyone's plan under AC power flow, and say which step breaks which rule.

    The faults that the plan names, and any given here, trip their protection first.
    """
    from drdss.solver.grid import audit

    case, found = _case(network), _order(order)
    more = _merged(PlanOptions, None, {"faults": faults, "bus_faults": bus_faults})
    outage = Outage(
        branches=tuple(dict.fromkeys(found.outage.branches + more.faults)),
        buses=tuple(dict.fromkeys(found.outage.buses + more.bus_faults)),
    )
    until = validate_document(_CheckOptions, {"until_min": until_min}).until_min
    return audit.check(case, found.model_copy(update={"outage": outage}), until)


def flow(network: Network) -> FlowSummary:
    """The AC power flow of the network as it stands, radial or meshed."""
    from drdss.solver.grid.flow import power_flow

    return power_flow(_case(network))


def scan(
    network: Network,
    options: PlanOptions | None = None,
    *,
    progress: Progress | None = None,
    jobs: int | None = None,
    **fields: object,
) -> Scan:
    """Plan for a fault on each closed branch, in at most `jobs` processes: by default, one a core.

    Other keywords are as for `plan`.
    """
    from drdss.solver.planning.processes import usable_cores
    from drdss.solver.planning.scan import scan_faults

    most = validate_document(_Sharing, {"jobs": usable_cores() if jobs is None else jobs}).jobs
    return scan_faults(_case(network), _merged(PlanOptions, options, fields), progress, most)


def plot(network: Network, plan: Plan) -> Figure:
    """The network as the plan leaves it, above the restoration curve."""
    from drdss.solver.drawing.plot import plot_plan

    return plot_plan(_case(network), plan)


class _CheckOptions(Document):
    until_min: NonNegative | None = None


class _Moment(Document):
    minute: NonNegative | None = None


def _listed(files: Files) -> list[File]:
    return [files] if isinstance(files, str | os.PathLike) else list(files)


def _example(name: File, options: ImportOptions) -> Imported | None:
    if not isinstance(name, str) or os.path.isfile(name):  # noqa: PTH113  never raises
        return None
    if not find_example(name):
        meant = nearest(name, (example.name for example in list_examples()))
        if meant and not os.path.lexists(name):
            raise InputError(f"there is no such file; did you mean the example {meant!r}?", name)
        return None
    imported = read_network_bytes(load_example(name).to_json().encode(), name, options)
    if not os.path.lexists(name):
        return imported
    hint = f"The example {name} was read, not the folder of that name. For that, give {name}/."
    warnings = (*imported.report.warnings, hint)
    return Imported(imported.case, imported.report.model_copy(update={"warnings": warnings}))


def _with_tables(imported: Imported, tables: Files, options: ImportOptions) -> Imported:
    from drdss.solver.formats.sheets import overlay

    if not (members := members_at(_listed(tables))):
        raise InputError("there is no table to lay over the network")
    return overlay.lay_over(imported, members, options)


def _merged(model: type[Options], options: Options | None, fields: Mapping[str, object]) -> Options:
    data = dict(options.model_dump(exclude_unset=True)) if options else {}
    for name, value in fields.items():
        takes_ids = name in model.model_fields and model.model_fields[name].default == ()
        data[name] = [value] if takes_ids and isinstance(value, str) else value
    return validate_document(model, data)


def _for_simulation(
    options: PlanOptions | None, control: ControlSettings | None, fields: Mapping[str, object]
) -> tuple[PlanOptions, ControlSettings, FailureOptions]:
    policy = {name: fields[name] for name in fields if name in ControlSettings.model_fields}
    failures = {name: fields[name] for name in fields if name in FailureOptions.model_fields}
    rest = {name: fields[name] for name in fields if name not in policy | failures}
    return (
        _merged(PlanOptions, options, rest),
        _merged(ControlSettings, control, policy),
        _merged(FailureOptions, None, failures),
    )


def _case(network: Network) -> Case:
    if isinstance(network, str | os.PathLike):
        return read(network)
    if isinstance(network, list | tuple) and all(isinstance(f, str | os.PathLike) for f in network):
        return read(network)
    return validate_case(network)


def _order(order: Order) -> SwitchingOrder:
    if isinstance(order, str | os.PathLike):
        return read_order(order)
    return validate_order(order.model_dump() if isinstance(order, Document) else order)
