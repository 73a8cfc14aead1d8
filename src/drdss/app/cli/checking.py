"""`--check`, which is the health check of a container that listens on no port."""

from typing import Annotated, Literal, NoReturn

import typer

Check = Annotated[
    bool, typer.Option("--check", help="Start nothing; exit with 0 if one is alive on this host.")
]


def exit_by_health(role: Literal["worker", "scheduler"]) -> NoReturn:
    from drdss.app.services.backend import opened_backend
    from drdss.app.services.presence import present

    with opened_backend() as backend:
        here = present(backend, on_this_host=True)
    count = here.workers if role == "worker" else here.schedulers
    typer.echo(f"{role}s alive on this host: {count}")
    raise typer.Exit(0 if count else 1)
