"""`heatmarket restore`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from heatmarket.cli.printing import print_text


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="From `heatmarket backup`.")],
) -> None:
    """Load a backup into a new database, SQLite or PostgreSQL.

    It reads HEATMARKET_DATABASE_URL, and refuses a database that holds a market.
    """
    from heatmarket.cli.service_settings import load_settings
    from heatmarket_api.store.backup import restore
    from heatmarket_api.store.database import Database

    with closing(Database(load_settings().database_url.get_secret_value())) as database:
        rows = restore(file, database)
    counts = f"{rows['orders']:,} order versions and {rows['results']:,} results"
    print_text(f"{database} now holds {counts}.")
