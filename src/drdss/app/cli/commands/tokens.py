"""`drdss tokens`."""

from typing import Annotated, get_args

import typer

from drdss.app.cli.accounts import EVERYTHING, WHO, DataDir, from_flags, in_utc, opened, tell
from drdss.app.cli.flags import AsJson
from drdss.app.cli.printing.page import Page
from drdss.app.cli.terminal import show
from drdss.app.services.access import tokens
from drdss.app.services.access.permissions import TokenScope
from drdss.app.services.access.records import NewToken, Token
from drdss.app.store.tables import now

FLAGS = {"name": "NAME", "scopes": "--scope", "expires_in_days": "--days"}
SCOPE_HELP = f"One of: {', '.join(get_args(TokenScope))}. May be repeated."


def add(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The machine's name in the logs.")],
    *,
    scopes: Annotated[list[str], typer.Option("--scope", metavar="SCOPE", help=SCOPE_HELP)],
    days: Annotated[
        float | None, typer.Option(metavar="N", help="How long it lasts. Default: until revoked.")
    ] = None,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """Issue a token. Its secret, alone, goes to standard output."""
    wanted = from_flags(NewToken, FLAGS, name=name, scopes=scopes, expires_in_days=days)
    with opened(data_dir) as backend:
        token = tokens.add_token(backend, WHO, wanted)
    tell(token, token.secret, as_json=as_json)
    page = Page()
    page.line(f"Issued token {token.id}. Its secret is not shown again.")
    show(page, on_stderr=True)


def list_all(*, data_dir: DataDir = None, as_json: AsJson = False) -> None:
    """List the tokens, without their secrets."""
    with opened(data_dir) as backend:
        found = tokens.list_tokens(backend, EVERYTHING)
    page, rows = Page(), [(t.id, t.name, ",".join(t.scopes), _status(t)) for t in found.items]
    page.table(rows, "<<<<", header=("Id", "Name", "Scopes", "Status"))
    tell(found, page if rows else "There are no tokens.", as_json=as_json)


def revoke(
    token_id: Annotated[str, typer.Argument(metavar="ID", help="From `drdss tokens list`.")],
    *,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """Revoke a token, at once and for good."""
    with opened(data_dir) as backend:
        token = tokens.revoke_token(backend, WHO, token_id)
    tell(token, f"Revoked the token of {token.name}.", as_json=as_json)


def _status(token: Token) -> str:
    if token.revoked_at:
        return "revoked"
    if token.expires_at is None:
        return "valid"
    return f"until {in_utc(token.expires_at)}" if token.expires_at > now() else "expired"


ACTIONS = {"add": add, "list": list_all, "revoke": revoke}
