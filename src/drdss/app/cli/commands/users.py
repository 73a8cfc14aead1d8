"""`drdss users`."""

from typing import Annotated, get_args

import typer

from drdss.app.cli.accounts import (
    EVERYTHING,
    WHO,
    DataDir,
    ask_password,
    from_flags,
    in_utc,
    opened,
    tell,
)
from drdss.app.cli.flags import AsJson
from drdss.app.cli.printing.page import Page
from drdss.app.services.access import users
from drdss.app.services.access.records import NewUser, User, UserChange
from drdss.app.store.access_tables import Role
from drdss.solver.model.errors import InputError

FLAGS = {"name": "NAME", "role": "--role"}
Name = Annotated[str, typer.Argument(metavar="NAME", help="What the user signs in with.")]
ROLE = typer.Option("--role", metavar="ROLE", help=f"One of: {', '.join(get_args(Role))}.")


def add(
    name: Name, *, role: Annotated[str, ROLE], data_dir: DataDir = None, as_json: AsJson = False
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    wanted = from_flags(NewUser, FLAGS, name=name, role=role, password=ask_password())
    with opened(data_dir) as backend:
        user = users.add_user(backend, WHO, wanted)
    tell(user, f"Added {user.name} as {_standing(user)}.", as_json=as_json)


def list_all(*, data_dir: DataDir = None, as_json: AsJson = False) -> None:
    """List the users."""
    with opened(data_dir) as backend:
        found = users.list_users(backend, EVERYTHING)
    page, rows = Page(), [(u.name, _standing(u), in_utc(u.signed_in_at)) for u in found.items]
    page.table(rows, "<<<", header=("Name", "Role", "Last signed in"))
    tell(found, page if rows else "There are no users.", as_json=as_json)


def change(
    name: Name,
    *,
    role: Annotated[str | None, ROLE] = None,
    new_password: Annotated[
        bool, typer.Option("--new-password", help="Ask for one, or read it from standard input.")
    ] = False,
    disabled: Annotated[
        bool | None, typer.Option("--disable/--enable", help="Whether the user is kept out.")
    ] = None,
    data_dir: DataDir = None,
    as_json: AsJson = False,
) -> None:
    """Change a role, replace a lost password, or disable a user."""
    if role is None and disabled is None and not new_password:
        raise InputError("give --role, --new-password, --disable or --enable")
    password = ask_password() if new_password else None
    wanted = from_flags(UserChange, FLAGS, role=role, disabled=disabled, password=password)
    with opened(data_dir) as backend:
        user = users.change_user(backend, WHO, name, wanted)
    also = ", with a new password" * new_password
    tell(user, f"{user.name} is now {_standing(user)}{also}.", as_json=as_json)


def remove(name: Name, *, data_dir: DataDir = None, as_json: AsJson = False) -> None:
    """Remove a user. Their name stays in the logs."""
    with opened(data_dir) as backend:
        user = users.remove_user(backend, WHO, name)
    tell(user, f"Removed {user.name}.", as_json=as_json)


def _standing(user: User) -> str:
    return user.role + " (disabled)" * user.disabled


ACTIONS = {"add": add, "list": list_all, "set": change, "remove": remove}
