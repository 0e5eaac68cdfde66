"""The first format."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None

_SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def upgrade() -> None:
    _create_markets()
    _create_participants()
    _create_orders()
    _create_auctions()
    _create_results()
    _make_final("results", "entries")


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _create_markets() -> None:
    op.create_table(
        "markets",
        _required("id", sa.Text),
        _required("first_day", sa.Date),
        _required("next_day", sa.Date),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "networks",
        _required("serial", _SERIAL),
        _required("market", sa.Text),
        _required("from_day", sa.Date),
        _required("document", sa.Text),
        _required("written_at", sa.DateTime),
        sa.ForeignKeyConstraint(["market"], ["markets.id"]),
        sa.PrimaryKeyConstraint("serial"),
    )
    op.create_index("networks_by_market", "networks", ["market", "serial"])
    op.create_table(
        "capacities",
        _required("market", sa.Text),
        _required("day", sa.Date),
        _required("pipe", sa.Text),
        _required("document", sa.Text),
        sa.ForeignKeyConstraint(["market"], ["markets.id"]),
        sa.PrimaryKeyConstraint("market", "day", "pipe"),
    )


def _create_participants() -> None:
    op.create_table(
        "participants",
        _required("market", sa.Text),
        _required("id", sa.Text),
        sa.Column("zones", sa.Text),
        sa.Column("max_mw", sa.Double),
        _required("is_suspended", sa.Boolean),
        sa.ForeignKeyConstraint(["market"], ["markets.id"]),
        sa.PrimaryKeyConstraint("market", "id"),
    )
    op.create_table(
        "tokens",
        _required("digest", sa.Text),
        sa.Column("market", sa.Text),
        sa.Column("participant", sa.Text),
        sa.ForeignKeyConstraint(
            ["market", "participant"], ["participants.market", "participants.id"]
        ),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "sessions",
        _required("digest", sa.Text),
        _required("token_proof", sa.Text),
        _required("expires_at", sa.DateTime),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "producers",
        _required("market", sa.Text),
        _required("participant", sa.Text),
        _required("id", sa.Text),
        _required("document", sa.Text),
        sa.ForeignKeyConstraint(
            ["market", "participant"], ["participants.market", "participants.id"]
        ),
        sa.PrimaryKeyConstraint("market", "participant", "id"),
    )


def _create_orders() -> None:
    op.create_table(
        "orders",
        _required("serial", _SERIAL),
        _required("market", sa.Text),
        _required("participant", sa.Text),
        _required("scope", sa.Text),
        _required("id", sa.Text),
        _required("version", sa.Integer),
        _required("is_current", sa.Boolean),
        _required("status", sa.Text),
        sa.Column("reason", sa.Text),
        _required("hides_standing", sa.Boolean),
        _required("submitted_at", sa.DateTime),
        _required("is_block", sa.Boolean),
        sa.Column("parent", sa.Text),
        _required("steps", sa.Integer),
        _required("peak_mw", sa.Double),
        sa.Column("document", sa.Text),
        sa.ForeignKeyConstraint(
            ["market", "participant"], ["participants.market", "participants.id"]
        ),
        sa.PrimaryKeyConstraint("serial"),
        sa.UniqueConstraint(
            "market", "scope", "participant", "id", "version", name="orders_by_scope"
        ),
    )
    op.create_index("orders_in_force", "orders", ["market", "participant", "is_current", "scope"])


def _create_auctions() -> None:
    op.create_table(
        "auctions",
        _required("market", sa.Text),
        _required("day", sa.Date),
        _required("closed_at", sa.DateTime),
        _required("network", _SERIAL),
        _required("last_order", sa.BigInteger),
        _required("version", sa.Integer),
        _required("is_due", sa.Boolean),
        sa.Column("correction", sa.Text),
        _required("attempts", sa.Integer),
        sa.Column("lease", sa.Text),
        sa.Column("leased_until", sa.DateTime),
        sa.Column("failure_code", sa.Text),
        sa.Column("failure_detail", sa.Text),
        sa.Column("failed_book", sa.LargeBinary),
        sa.ForeignKeyConstraint(["market"], ["markets.id"]),
        sa.ForeignKeyConstraint(["network"], ["networks.serial"]),
        sa.PrimaryKeyConstraint("market", "day"),
    )
    op.create_index("auctions_due", "auctions", ["is_due", "market", "day"])


def _create_results() -> None:
    op.create_table(
        "results",
        _required("market", sa.Text),
        _required("day", sa.Date),
        _required("version", sa.Integer),
        _required("published_at", sa.DateTime),
        _required("engine_version", sa.Text),
        _required("book_sha256", sa.Text),
        sa.Column("correction", sa.Text),
        _required("public", sa.Text),
        _required("closing", sa.Text),
        _required("operator_part", sa.Text),
        _required("submitted_book", sa.LargeBinary),
        _required("book", sa.LargeBinary),
        _required("result", sa.LargeBinary),
        sa.ForeignKeyConstraint(["market", "day"], ["auctions.market", "auctions.day"]),
        sa.PrimaryKeyConstraint("market", "day", "version"),
    )
    op.create_table(
        "entries",
        _required("market", sa.Text),
        _required("participant", sa.Text),
        _required("day", sa.Date),
        _required("version", sa.Integer),
        _required("document", sa.LargeBinary),
        sa.ForeignKeyConstraint(
            ["market", "day", "version"], ["results.market", "results.day", "results.version"]
        ),
        sa.ForeignKeyConstraint(
            ["market", "participant"], ["participants.market", "participants.id"]
        ),
        sa.PrimaryKeyConstraint("market", "participant", "day", "version"),
    )


def _make_final(*tables: str) -> None:
    refusal = "'a published result never changes'"
    if op.get_bind().dialect.name == "sqlite":
        for table in tables:
            for change in ("update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, {refusal}); END"
                )
        return
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION {refusal}; END $$"
    )
    for table in tables:
        op.execute(
            f"CREATE TRIGGER {table}_are_final BEFORE UPDATE OR DELETE ON {table} "
            "FOR EACH ROW EXECUTE FUNCTION refuse_change()"
        )
