"""`heatmarket verify`."""

from pathlib import Path
from typing import Annotated

import typer

from heatmarket.clearing.audit import audit
from heatmarket.cli.book_input import load_book_file
from heatmarket.cli.file_options import (
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    SeparatorOption,
)
from heatmarket.cli.options import BookPath, Json
from heatmarket.cli.printing import print_json, print_text
from heatmarket.errors import AuditError
from heatmarket.files.results import read_outcome


def command(
    book: BookPath,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="Its result, as JSON.")],
    as_json: Json = False,
    encoding: EncodingOption = None,
    separator: SeparatorOption = None,
    decimal: DecimalOption = None,
    date_order: DateOrderOption = None,
) -> None:
    """Audit a result against its book, without a solver.

    Exits with 1, and lists the findings, if the result breaks a rule of the auction.
    """
    order_book = load_book_file(book, encoding, separator, decimal, date_order)
    findings = audit(order_book, read_outcome(result))
    if as_json:
        print_json({"valid": not findings, "findings": [vars(finding) for finding in findings]})
    if findings:
        raise AuditError(findings)
    if not as_json:
        print_text(f"{result} is a valid result of {book}.")
