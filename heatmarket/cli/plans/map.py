"""`heatmarket plan map`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from heatmarket.cli.delivery import deliver
from heatmarket.cli.file_options import DecimalOption, EncodingOption, SeparatorOption
from heatmarket.cli.options import Json, Out
from heatmarket.cli.printing import print_note, print_table, print_text
from heatmarket.cli.progress import progress

if TYPE_CHECKING:
    from heatmarket.tools.demand_map.run import DemandMap

_MOST_ZONES = 20


def command(
    buildings: Annotated[
        Path, typer.Argument(metavar="BUILDINGS", help="GeoJSON, CSV or xlsx; or a plan in TOML.")
    ],
    as_json: Json = False,
    out: Out = None,
    carrier: Annotated[
        Literal["heat", "cooling"] | None,
        typer.Option(help="What the network would carry.", show_default="heat"),
    ] = None,
    margin: Annotated[
        float | None,
        typer.Option(metavar="PER_MWH", help="Price less levelized cost.", show_default="30 EUR"),
    ] = None,
    study: Annotated[
        str | None,
        typer.Option("--study", metavar="STUDY", help="Take the margin from this study's prices."),
    ] = None,
    crs: Annotated[
        str | None,
        typer.Option(
            "--crs", metavar="EPSG:CODE", help="The file's coordinate system, if it has none."
        ),
    ] = None,
    weather: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A year of air temperatures, for the profiles."),
    ] = None,
    forecast: Annotated[
        str | None, typer.Option(metavar="FILE", help="Air temperatures, for one day's order book.")
    ] = None,
    day: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="That day.", show_default="the first whole one"),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The market's time zone.", show_default="UTC")
    ] = None,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
) -> None:
    """Map a town's demand on a 100 m grid, and find the zones where a network pays.

    With --out, also write a report with a map, GeoJSON, and the zones' bids as a study.
    """
    from heatmarket.tools.demand_map.reader.town import read_town
    from heatmarket.tools.demand_map.report.export import map_files
    from heatmarket.tools.demand_map.report.market import stale_files
    from heatmarket.tools.demand_map.run import map_town

    options = {
        "carrier": carrier,
        "margin": margin,
        "study": study,
        "crs": crs,
        "weather": weather,
        "forecast": forecast,
        "day": day,
        "timezone": timezone,
        "encoding": encoding,
        "separator": separator,
        "decimal": decimal,
    }
    with progress("Mapping") as report:
        town = read_town(buildings, {n: value for n, value in options.items() if value is not None})
        outcome = map_town(town, report)
    deliver(outcome, map_files, _print_map, out, as_json)
    if out is not None and (left := stale_files(outcome, out)):
        print_note(f"note: Left in {out} from an earlier map: {', '.join(left)}.")


def _print_map(outcome: DemandMap) -> None:
    from heatmarket.tools.demand_map.report.page import assumptions, headline, zone_table

    summary = outcome.to_dict()
    stock = f"{summary['buildings']:,} buildings, {summary['footprint_m2']:,.0f} m2 of footprint, "
    demand = f"{summary['demand_mwh']:,.0f} MWh of {summary['carrier']} a year"
    town = f"{stock * bool(summary['buildings'])}{demand} on {summary['cells']:,} ha"
    print_text(f"{outcome.town.name}: {town}.\n{headline(outcome)}")
    header, rows = zone_table(outcome)
    if rows:
        title = "Zones" + f": the largest of {len(rows):,}" * (len(rows) > _MOST_ZONES)
        print_table(header, rows[:_MOST_ZONES], title)
    margins = outcome.town.settings.round_margins((10, 20, 30, 50, 100))
    shares = [f"{100 * share:.0f} %" for share in outcome.cells.viable_shares(margins)]
    header = [f"Margin {outcome.price_unit}", *(f"{margin:,.12g}" for margin in margins)]
    print_table(header, [["Viable demand", *shares]])
    print_text("\n".join(["", *assumptions(outcome)]))
