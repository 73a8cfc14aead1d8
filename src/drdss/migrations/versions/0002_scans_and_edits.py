"""Jobs may be scans, and a scenario may be an edited copy of another."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("plans", sa.Column("kind", sa.String(16), nullable=False, server_default="plan"))
    op.add_column("plans", sa.Column("scan_json", sa.Text))
    op.add_column("scenarios", sa.Column("edited_from", sa.String(32)))
