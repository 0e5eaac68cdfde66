"""Closed months, what they invoiced, and the changes that are yet to be invoiced."""

import sqlalchemy as sa
from alembic import op

revision = "7"
down_revision = "6"


def upgrade() -> None:
    op.create_table(
        "closed_months",
        sa.Column("market", sa.Text, sa.ForeignKey("markets.id"), nullable=False),
        sa.Column("month", sa.Date, nullable=False),
        sa.Column("closed_at", sa.DateTime, nullable=False),
        sa.PrimaryKeyConstraint("market", "month"),
    )
    op.create_table(
        "invoiced_days",
        sa.Column("market", sa.Text, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("month", sa.Date, nullable=False),
        sa.Column("lines", sa.LargeBinary, nullable=False),
        sa.Column("items", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("market", "day", "month"),
        sa.ForeignKeyConstraint(
            ["market", "month"], ["closed_months.market", "closed_months.month"]
        ),
    )
    op.create_index("invoiced_days_by_month", "invoiced_days", ["market", "month", "day"])
    op.create_table(
        "changed_days",
        sa.Column("market", sa.Text, sa.ForeignKey("markets.id"), nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.PrimaryKeyConstraint("market", "day", "id"),
    )
    _make_final("closed_months", "invoiced_days")


def _make_final(*tables: str) -> None:
    refusal = "'a closed month never changes'"
    if op.get_bind().dialect.name == "sqlite":
        for table in tables:
            for change in ("update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
                )
        return
    op.execute(
        "CREATE FUNCTION refuse_change_of_month() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    for table in tables:
        op.execute(
            f"CREATE TRIGGER {table}_are_final BEFORE UPDATE OR DELETE ON {table} "
            "FOR EACH ROW EXECUTE FUNCTION refuse_change_of_month()"
        )
