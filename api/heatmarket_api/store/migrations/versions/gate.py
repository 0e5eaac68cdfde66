"""Revisions, by which orders are checked with no lock, and the servers that a gate waits for."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    for table, name in (
        ("markets", "revision"),
        ("participants", "order_revision"),
        ("participants", "stored_bytes"),
    ):
        op.add_column(table, sa.Column(name, sa.BigInteger, nullable=False, server_default="0"))
    op.add_column("participants", sa.Column("stored_on", sa.Date))
    op.create_table(
        "servers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("reported_at", sa.DateTime, nullable=False),
        sa.Column("answered_until", sa.DateTime, nullable=False),
    )
