"""One way to list stored things."""

from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from drdss.app.services.records import Item, Page, Paging
from drdss.app.store.tables import Row

Table = TypeVar("Table", bound=Row)


def newest_first(
    session: Session,
    table: type[Table],
    paging: Paging,
    describe: Callable[[Table], Item],
    *conditions: ColumnElement[bool],
) -> Page[Item]:
    total = session.scalars(select(func.count()).select_from(table).where(*conditions)).one()
    ordered = select(table).where(*conditions).order_by(table.created_at.desc(), table.id)
    rows = session.scalars(ordered.limit(paging.limit).offset(paging.offset))
    items = tuple(map(describe, rows))
    return Page(items=items, total=total, limit=paging.limit, offset=paging.offset)
