"""`heatmarket verify`."""

from pathlib import Path
from typing import Annotated

import typer

from heatmarket.base.errors import AuditError, bulleted
from heatmarket.clearing.audit import audit, unchecked
from heatmarket.cli.book_input import load_book_file
from heatmarket.cli.file_options import (
    DateOrderOption,
    DecimalOption,
    EncodingOption,
    SeparatorOption,
)
from heatmarket.cli.options import BookPath, Json
from heatmarket.cli.printing import print_json, print_text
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

    Exits with 1, and lists the findings, if the result breaks a rule of the auction. Otherwise
    it says what arithmetic alone could not check.
    """
    order_book = load_book_file(book, encoding, separator, decimal, date_order)
    outcome = read_outcome(result)
    findings, not_checked = audit(order_book, outcome), unchecked(order_book, outcome)
    if as_json:
        found = [vars(finding) for finding in findings]
        print_json({"valid": not findings, "findings": found, "not_checked": not_checked})
    if findings:
        raise AuditError(findings)
    if not as_json:
        print_text(f"{result} is a valid result of {book}.")
        print_text(f"Not checked:\n{bulleted(tuple(not_checked))}")
