"""`heatmarket backup`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from heatmarket.cli.printing import print_text


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file to write.")],
) -> None:
    """Copy one moment of the service's database to a file, even while it runs.

    It reads HEATMARKET_DATABASE_URL.
    """
    from heatmarket.cli.service_settings import load_settings
    from heatmarket_api.store.backup import back_up
    from heatmarket_api.store.database import Database

    url = load_settings().database_url.get_secret_value()
    with closing(Database(url, must_exist=True)) as database:
        rows = back_up(database, file)
    print_text(f"{file} holds {rows['orders']:,} order versions and {rows['results']:,} results.")
