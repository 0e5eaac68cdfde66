"""The sheets of the workbook: their look, and cells that formulas can refer to."""

import math
from collections.abc import Sequence
from typing import Any

from heatmarket.reports.workbook.formulas import Formula

MONEY = '#,##0;-#,##0;"–"'  # noqa: RUF001
WHOLE, PRICE, RATIO, PER_CENT, YEARS = "#,##0", "#,##0.00", "0.0000", "0.00%", "0.0"
PLAIN = "General"

_INK = "#1F3A5F"
_LOOKS: dict[str, dict[str, Any]] = {
    "plain": {},
    "wrapped": {"text_wrap": True},
    "title": {"bold": True, "font_size": 15, "font_color": _INK, "text_wrap": True},
    "section": {"bold": True, "font_color": _INK, "bottom": 1},
    "header": {"bold": True, "bottom": 1, "text_wrap": True, "align": "right", "valign": "bottom"},
    "first header": {"bold": True, "bottom": 1, "valign": "bottom"},
    "muted": {"font_color": "#595959", "text_wrap": True},
    "notice": {"font_color": "#9C0006", "bold": True, "text_wrap": True},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF8DC", "border": 1, "border_color": "gray"},
    "result": {"bold": True, "align": "right"},
    "before": {"font_color": "#595959", "align": "left"},
    "total": {"bold": True, "top": 1},
}
_A4 = 9
_LINE_HEIGHT = 15


class CaseSheet:
    """One sheet. Rows and columns count from 0."""

    def __init__(self, workbook: Any, name: str, *, is_wide: bool = False) -> None:
        self._workbook, self.name = workbook, name
        self._formats: dict[tuple[str, str], Any] = {}
        self._widths: Sequence[float] = ()
        self.sheet = workbook.add_worksheet(name)
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(_A4)
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        self.sheet.set_footer("&L&A&RPage &P of &N")
        if is_wide:
            self.sheet.set_landscape()

    def set_widths(self, widths: Sequence[float]) -> None:
        self._widths = widths
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def text(self, row: int, column: int, text: str, look: str = "plain") -> None:
        """Never a formula or a link, whatever it starts with."""
        self.sheet.write_string(row, column, text, self._format(look, PLAIN))

    def paragraph(self, row: int, text: str, look: str = "muted") -> None:
        """Across the sheet. Merged cells do not grow by themselves, so its height is estimated."""
        self.sheet.merge_range(row, 0, row, len(self._widths) - 1, "", self._format(look, PLAIN))
        self.text(row, 0, text, look)
        size = 1.5 if look == "title" else 1.0
        lines = math.ceil(size * len(text) / sum(self._widths))
        self.sheet.set_row(row, lines * size * _LINE_HEIGHT + 3)

    def header(self, row: int, labels: Sequence[str], lines: int = 3) -> None:
        self.sheet.set_row(row, lines * _LINE_HEIGHT)
        for column, label in enumerate(labels):
            self.text(row, column, label, "header")

    def put(
        self, row: int, column: int, content: Formula | float, digits: str, look: str = "plain"
    ) -> Formula:
        """Write a number or a formula. Returns the cell, for the formulas of this sheet."""
        from xlsxwriter.utility import xl_rowcol_to_cell

        style = self._format(look, digits)
        if isinstance(content, Formula):
            value = content.value + 0.0
            self.sheet.write_formula(row, column, f"={content.text}", style, value)
        else:
            value = content + 0.0
            self.sheet.write_number(row, column, value, style)
        return Formula(xl_rowcol_to_cell(row, column), value)

    def put_result(self, row: int, column: int, text: str, value: float | str, digits: str) -> None:
        """A formula that may give words in place of a number."""
        self.sheet.write_formula(row, column, f"={text}", self._format("result", digits), value)

    def outside(self, cell: Formula) -> Formula:
        """One of its cells, for the formulas of another sheet."""
        return Formula(f"'{self.name}'!{cell.text}", cell.value)

    def named(self, name: str, cell: Formula) -> Formula:
        self.name_range(name, [cell])
        return Formula(name, cell.value)

    def name_range(self, name: str, cells: Sequence[Formula]) -> None:
        from xlsxwriter.utility import xl_cell_to_rowcol, xl_range_abs

        corners = (*xl_cell_to_rowcol(cells[0].text), *xl_cell_to_rowcol(cells[-1].text))
        self._workbook.define_name(name, f"='{self.name}'!{xl_range_abs(*corners)}")

    def _format(self, look: str, digits: str) -> Any:
        if (look, digits) not in self._formats:
            properties = {"valign": "top", "num_format": digits, **_LOOKS[look]}
            self._formats[look, digits] = self._workbook.add_format(properties)
        return self._formats[look, digits]
