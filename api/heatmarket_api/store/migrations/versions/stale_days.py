"""Marks on days whose opening no longer fits, and on those that are cleared again if so."""

import sqlalchemy as sa
from alembic import op

revision = "5"
down_revision = "4"


def upgrade() -> None:
    for name in ("is_stale", "only_if_stale"):
        op.add_column(
            "auctions", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())
        )
