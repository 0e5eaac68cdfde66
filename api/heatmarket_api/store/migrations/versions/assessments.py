"""Participants' assessments."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.create_table(
        "assessments",
        sa.Column("market", sa.Text, nullable=False),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("asked_at", sa.DateTime, nullable=False),
        sa.Column("job", sa.LargeBinary, nullable=False),
        sa.Column("is_due", sa.Boolean, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("lease", sa.Text),
        sa.Column("leased_until", sa.DateTime),
        sa.Column("failure_code", sa.Text),
        sa.Column("failure_detail", sa.Text),
        sa.Column("result", sa.LargeBinary),
        sa.Column("page", sa.LargeBinary),
        sa.PrimaryKeyConstraint("market", "participant", "id"),
        sa.ForeignKeyConstraint(
            ["market", "participant"], ["participants.market", "participants.id"]
        ),
    )
    op.create_index("assessments_due", "assessments", ["is_due", "asked_at"])
