"""`drdss examples`."""

import json

from drdss.app.cli.flags import AsJson
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show, show_json
from drdss.solver.examples import list_examples


def run(*, as_json: AsJson = False) -> None:
    """To edit one, save it first: drdss convert town -o town.json"""
    if as_json:
        rows = [example.model_dump() for example in list_examples()]
        show_json(json.dumps({"examples": rows}, indent=2))
        return
    page = Page()
    for example in list_examples():
        page.heading(f"{example.name}: {example.title}")
        page.paragraph(example.description, "  ")
        faults = "".join(f" --fault {fault}" for fault in example.faults)
        page.line(f"  drdss plan {example.name}{faults}", "dim")
    show(page)
