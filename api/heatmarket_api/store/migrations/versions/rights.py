"""A participant's sides, its highest price, and whether it may send units."""

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"


def upgrade() -> None:
    op.add_column("participants", sa.Column("sides", sa.Text))
    op.add_column("participants", sa.Column("max_price", sa.Double))
    op.add_column(
        "participants",
        sa.Column("may_commit", sa.Boolean, nullable=False, server_default=sa.false()),
    )
