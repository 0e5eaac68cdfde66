"""`heatmarket demo`."""

from heatmarket.cli.commands import clear, simulate
from heatmarket.cli.options import Json, Out, check_out
from heatmarket.cli.printing import print_text
from heatmarket.files.examples import examples


def command(as_json: Json = False, out: Out = None) -> None:
    """Clear a winter day in two invented towns, and then a year in Sisak with its verdicts.

    --json prints the first day's result alone. With --out, the second day's files go into
    DIR/plants, and the year's into DIR/year.
    """
    for name in () if as_json else ("plants", "year"):
        check_out(out and out / name)
    clear.command(examples()["town"] / "book.json", as_json=as_json, out=out)
    if as_json:
        return
    print_text("\nNext, a town whose plants bid as units, with starts and minimum run times.\n")
    clear.command(examples()["plants"] / "book.json", out=out and out / "plants")
    print_text("\nAnd now a year of daily auctions, in Sisak on synthetic series.\n")
    simulate.command(examples()["sisak"] / "s2.toml", out=out and out / "year")
    print_text(
        "\nTo try orders of your own, copy the first day's book: heatmarket init town my-town"
        "\nTo plan starts and stops, copy the second town: heatmarket init plants my-plants"
        "\nTo try plants of your own, copy the year's studies: heatmarket init sisak my-sisak"
    )
