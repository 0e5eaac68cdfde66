"""Meter readings, of which every version is kept."""

import sqlalchemy as sa
from alembic import op

revision = "6"
down_revision = "5"


def upgrade() -> None:
    op.create_table(
        "readings",
        sa.Column("market", sa.Text, nullable=False),
        sa.Column("day", sa.Date, nullable=False),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("zone", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("net_mw", sa.Text),
        sa.Column("written_at", sa.DateTime, nullable=False),
        sa.Column("written_by", sa.Text, nullable=False),
        sa.Column("reason", sa.Text),
        sa.PrimaryKeyConstraint("market", "day", "participant", "zone", "version"),
        sa.ForeignKeyConstraint(
            ["market", "participant"], ["participants.market", "participants.id"]
        ),
        sa.ForeignKeyConstraint(["market", "day"], ["auctions.market", "auctions.day"]),
    )
    _keep_for_good()


def _keep_for_good() -> None:
    refusal = "'a version of a reading never changes'"
    if op.get_bind().dialect.name == "sqlite":
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER readings_no_{change} BEFORE {change} ON readings "
                f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        "CREATE FUNCTION refuse_change_of_reading() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    op.execute(
        "CREATE TRIGGER readings_are_final BEFORE UPDATE OR DELETE ON readings "
        "FOR EACH ROW EXECUTE FUNCTION refuse_change_of_reading()"
    )
