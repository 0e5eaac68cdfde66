"""Options of the commands that run studies."""

from typing import Annotated

import typer

from heatmarket.cli.options import check_seconds

BIDDING_HELP = "The cost that producers bid, unless one names its own."

PerfectForesight = Annotated[
    bool,
    typer.Option("--perfect-foresight", help="Clear each whole year at once, not day by day."),
]
AuctionTimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        callback=check_seconds,
        help="End each auction after this long, with its best valid result.",
        show_default="the study's, or 2; with units, 15; with perfect foresight, 1800",
    ),
]
