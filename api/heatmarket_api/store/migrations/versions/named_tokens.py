"""Names of tokens, and the name of the one that wrote each version of an order."""

import sqlalchemy as sa
from alembic import op

revision = "8"
down_revision = "7"


def upgrade() -> None:
    op.add_column("tokens", sa.Column("name", sa.Text, nullable=False, server_default="main"))
    op.add_column("tokens", sa.Column("issued_at", sa.DateTime))
    op.add_column("orders", sa.Column("written_by", sa.Text))
