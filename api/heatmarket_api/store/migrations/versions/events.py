"""Events, who gets them by e-mail, and the outbox."""

import sqlalchemy as sa
from alembic import op

revision = "9"
down_revision = "8"

_SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    op.create_table(
        "events",
        sa.Column("serial", _SERIAL, primary_key=True),
        sa.Column("market", sa.Text, sa.ForeignKey("markets.id"), nullable=False),
        sa.Column("reader", sa.Text, nullable=False),
        sa.Column("id", sa.BigInteger),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("recorded_at", sa.DateTime, nullable=False),
        sa.UniqueConstraint("market", "reader", "id", name="events_by_reader"),
    )
    op.create_table(
        "reminders",
        sa.Column("market", sa.Text, sa.ForeignKey("markets.id"), primary_key=True),
        sa.Column("day", sa.Date, primary_key=True),
    )
    op.create_table(
        "subscriptions",
        sa.Column("market", sa.Text, sa.ForeignKey("markets.id"), primary_key=True),
        sa.Column("reader", sa.Text, primary_key=True),
        sa.Column("document", sa.Text, nullable=False),
    )
    op.create_table(
        "outbox",
        sa.Column("serial", _SERIAL, primary_key=True),
        sa.Column("market", sa.Text, sa.ForeignKey("markets.id"), nullable=False),
        sa.Column("reader", sa.Text, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("address", sa.Text, nullable=False),
        sa.Column("document", sa.Text, nullable=False),
        sa.Column("queued_at", sa.DateTime, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("next_try_at", sa.DateTime, nullable=False),
        sa.Column("lease", sa.Text),
        sa.Column("problem", sa.Text),
        sa.Column("refused_since", sa.DateTime),
        sa.Column("ended_at", sa.DateTime),
    )
    op.create_index("outbox_due", "outbox", ["state", "next_try_at"])
