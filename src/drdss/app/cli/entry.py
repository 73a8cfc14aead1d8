"""Finds the command that was asked for, and loads no other."""

import atexit
import gc
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Annotated

import typer

COMMANDS = {
    "plan": "Plan the switching that restores supply.",
    "simulate": "Run a case's timeline, with the controller adapting as it unfolds.",
    "check": "Audit anyone's plan, step by step, under AC power flow.",
    "scan": "Fault each closed branch in turn and see what can be restored.",
    "flow": "Solve the AC power flow of the network as it stands.",
    "branches": "List a network's branches, to find the id of one to fault.",
    "convert": "Write a network, or a minute of a plan, in another format.",
    "template": "Write a spreadsheet to fill in: a whole case, or one table.",
    "examples": "List the built-in cases.",
    "serve": "Run the dashboard, the API and the workers.",
    "worker": "Run one worker of a cluster.",
    "scheduler": "Keep time for a cluster, and take up its lost work.",
    "migrate": "Bring the database up to this release.",
    "users": "Add, list, change and remove the people who may sign in.",
    "tokens": "Issue, list and revoke the tokens of machines.",
    "audit": "Show the audit log.",
    "backup": "Write everything that the service has stored to one file.",
    "restore": "Fill an empty database from a backup.",
    "incidents": "List, export and import incidents.",
}
SERVICES = ("serve", "worker", "scheduler")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    arguments = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    app = typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Boxed help cuts long flags short at 80 columns.
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    atexit.register(gc.freeze)  # Spares a last search for cycles, as the process ends.
    app.callback(epilog="Try: drdss plan town --fault B4-B5")(_root)
    chosen = next((word for word in arguments if not word.startswith("-")), None)
    with _collecting(chosen):
        for name, summary in COMMANDS.items():
            if name == chosen:
                _add_command(app, name, summary)
            else:
                app.command(name, short_help=summary)(lambda: None)  # Only ever listed.
        app(list(arguments), prog_name="drdss")


def _collecting(command: str | None) -> AbstractContextManager[None]:
    if command is None or command in SERVICES:
        return nullcontext()
    from drdss.solver.model.collector import seldom_collected

    return seldom_collected()


def _add_command(app: typer.Typer, name: str, summary: str) -> None:
    """A command's module has either `run`, or `ACTIONS`: its sub-commands by name."""
    from drdss.app.cli.flags import as_command

    module = import_module(f"drdss.app.cli.commands.{name}")
    if hasattr(module, "run"):
        app.command(name, help=summary, epilog=module.run.__doc__)(as_command(module.run))
        return
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    for action, run in module.ACTIONS.items():
        group.command(action, help=run.__doc__)(as_command(run))
    app.add_typer(group, name=name, help=summary)


def _show_version(wanted: bool) -> None:
    if wanted:
        from drdss.version import __version__

        typer.echo(f"drdss {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Decision support for restoring power on distribution networks."""
