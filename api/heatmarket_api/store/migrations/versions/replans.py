"""Re-plans of a published day, their results, and each participant's part of those."""

import sqlalchemy as sa
from alembic import op

revision = "10"
down_revision = "9"

_KEY = ("market", "day", "number")


def upgrade() -> None:
    op.create_table(
        "replans",
        *_key_columns(),
        sa.Column("from_period", sa.Integer, nullable=False),
        sa.Column("request", sa.Text, nullable=False),
        sa.Column("opened_at", sa.DateTime, nullable=False),
        sa.Column("last_copy", sa.BigInteger, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("closed_at", sa.DateTime),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lease", sa.Text),
        sa.Column("leased_until", sa.DateTime),
        sa.Column("failure_code", sa.Text),
        sa.Column("failure_detail", sa.Text),
        sa.Column("failed_book", sa.LargeBinary),
        sa.PrimaryKeyConstraint(*_KEY),
        sa.ForeignKeyConstraint(["market", "day"], ["auctions.market", "auctions.day"]),
    )
    op.create_index("replans_by_state", "replans", ["state", "market", "day"])
    texts = ("engine_version", "book_sha256", "public", "closing", "operator_part")
    blobs = ("schedule", "submitted_book", "book", "result")
    op.create_table(
        "replan_results",
        *_key_columns(),
        sa.Column("published_at", sa.DateTime, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
        *(sa.Column(name, sa.LargeBinary, nullable=False) for name in blobs),
        sa.PrimaryKeyConstraint(*_KEY),
        sa.ForeignKeyConstraint(_KEY, [f"replans.{name}" for name in _KEY]),
    )
    op.create_table(
        "replan_entries",
        *_key_columns(),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("document", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("market", "participant", "day", "number"),
        sa.ForeignKeyConstraint(_KEY, [f"replan_results.{name}" for name in _KEY]),
        sa.ForeignKeyConstraint(
            ["market", "participant"], ["participants.market", "participants.id"]
        ),
    )
    op.create_index("replan_entries_by_day", "replan_entries", ["market", "day"])
    for table in ("replan_results", "replan_entries"):
        _make_final(table)


def _key_columns() -> list[sa.schema.SchemaItem]:
    return [
        sa.Column("market", sa.Text, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
    ]


def _make_final(table: str) -> None:
    if op.get_bind().dialect.name == "sqlite":
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                "BEGIN SELECT RAISE(ABORT, 'a published result never changes'); END"
            )
    else:
        op.execute(
            f"CREATE TRIGGER {table}_are_final BEFORE UPDATE OR DELETE ON {table} "
            "FOR EACH ROW EXECUTE FUNCTION refuse_change()"
        )
