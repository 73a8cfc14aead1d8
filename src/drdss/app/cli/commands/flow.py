"""`drdss flow`."""

import drdss
from drdss.app.cli.flags import AsJson, NetworkFiles, OutputFile, Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.figures import power
from drdss.app.cli.printing.page import Page
from drdss.app.cli.results import deliver
from drdss.app.cli.terminal import working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.formats.saving import require_writable


def run(
    files: NetworkFiles,
    *,
    as_json: AsJson = False,
    output: OutputFile = None,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """The network may be radial or meshed."""
    network = NetworkInput(files, tables, reading)
    require_writable(output, inputs=network.paths)
    with working_on(network.name):
        imported = network.read()
        flow = drdss.flow(imported.case)
    rows = [
        ("Load", f"{power(flow.load_mw)}, {flow.load_mvar:z,.2f} Mvar"),
        ("Losses", power(flow.losses_mw)),
        ("From sources", power(flow.source_mw)),
        ("Other generation", power(flow.other_generation_mw)),
        ("Lowest voltage", f"{flow.vmin_pu:.4f} p.u. at bus {flow.vmin_bus}"),
        ("Highest voltage", f"{flow.vmax_pu:.4f} p.u. at bus {flow.vmax_bus}"),
    ]
    if flow.highest_loading is not None:
        loading = f"{flow.highest_loading:.1%} on {flow.highest_loading_branch}"
        rows.append(("Highest loading", loading))
    rows.append(("Live islands", str(flow.islands)))
    if flow.dead_buses or flow.dark_mw:
        rows += [("Dead buses", f"{flow.dead_buses:,}"), ("Load that is off", power(flow.dark_mw))]
    page = Page()
    page.heading(f"Power flow of {imported.case.name or network.name}")
    page.table(rows, "<<")
    deliver(flow.model_dump_json(indent=2), page, imported.report, as_json=as_json, output=output)
