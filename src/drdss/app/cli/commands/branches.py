"""`drdss branches`."""

import json
import os
from typing import Annotated

import typer

from drdss.app.cli.flags import NETWORK_HELP, AsJson, Tables
from drdss.app.cli.network_input import NetworkInput
from drdss.app.cli.printing.page import Page
from drdss.app.cli.results import deliver
from drdss.app.cli.terminal import working_on
from drdss.solver.formats.options import ImportOptions
from drdss.solver.model.case import Branch, Case

LISTED = {"id", "name", "kind", "from_bus", "to_bus", "switch", "closed", "faulted"}


def run(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE... [TEXT]",
            help=f"{NETWORK_HELP} With TEXT, only branches with it in their or a bus's id or name.",
        ),
    ],
    *,
    as_json: AsJson = False,
    tables: Tables = None,
    reading: ImportOptions,
) -> None:
    """Example: drdss branches town hospital"""
    has_text = len(words) > 1 and not os.path.isfile(words[-1])  # noqa: PTH113  never raises
    files, find = (words[:-1], words[-1]) if has_text else (words, "")
    network = NetworkInput(files, tables, reading)
    with working_on(network.name):
        imported = network.read()
    found = _matching(imported.case, find)
    page = Page()
    if found:
        header = ("Branch", "From", "To", "Switch", "State", "Name")
        page.table([_row(branch) for branch in found], "<<<<<<", header=header)
    else:
        page.line(f"No branch matches {find!r}." if find else "The network has no branches.")
    rows = [branch.model_dump(include=LISTED) for branch in found]
    document = json.dumps({"branches": rows}, indent=2, ensure_ascii=False)
    deliver(document, page, imported.report, as_json=as_json)


def _matching(case: Case, text: str) -> list[Branch]:
    def matches(*names: str | None) -> bool:
        return any(text.casefold() in name.casefold() for name in names if name)

    buses = {bus.id for bus in case.buses if matches(bus.id, bus.name)}
    return [b for b in case.branches if matches(b.id, b.name) or {b.from_bus, b.to_bus} & buses]


def _row(branch: Branch) -> tuple[str, ...]:
    state = ("closed" if branch.closed else "open") + (", faulted" if branch.faulted else "")
    return branch.id, branch.from_bus, branch.to_bus, branch.switch, state, branch.name or ""
