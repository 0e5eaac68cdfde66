"""`heatmarket demo`."""

from heatmarket.cli.commands import clear
from heatmarket.cli.options import Json, Out
from heatmarket.cli.printing import print_text
from heatmarket.files.examples import examples


def command(as_json: Json = False, out: Out = None) -> None:
    """Clear a winter day in an invented town of three zones."""
    clear.command(examples()["town"] / "book.json", as_json=as_json, out=out)
    if not as_json:
        print_text("\nTo try orders of your own, copy this book: heatmarket init town my-town")
