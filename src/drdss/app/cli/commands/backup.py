"""`drdss backup`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from drdss.app.cli.accounts import DataDir
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show
from drdss.solver.formats.saving import require_writable
from drdss.solver.model.errors import InputError


def run(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The file to write or replace.")],
    *,
    data_dir: DataDir = None,
) -> None:
    """The service may be running. The file holds password hashes, so only its owner can read it."""
    from drdss.app.services.upkeep.backup import back_up
    from drdss.app.settings import read_settings
    from drdss.app.store.database import Database
    from drdss.app.store.migrate import explained

    settings = read_settings(data_dir)
    if not (settings.is_cluster or settings.database_file.is_file()):
        cause = "there is no database here; name the service's folder with --data-dir"
        raise InputError(cause, str(settings.data_dir))
    in_use = tuple(f"{settings.database_file}{ending}" for ending in ("", "-wal", "-shm"))
    require_writable(file, inputs=in_use)
    target = Path(file).resolve()
    if Path(file).exists() and not target.is_file():
        raise InputError("a backup needs an ordinary file, not a device or a pipe", file)
    with closing(Database(settings.database_url)) as database, explained(database):
        try:
            rows = back_up(database, target)
        except OSError as error:
            raise InputError(f"the file cannot be written: {error.strerror}", file) from None
    page = Page()
    page.line(f"Wrote {rows.total():,} rows to {file} ({target.stat().st_size / 1e6:,.2f} MB).")
    show(page)
