"""A business case as a workbook with live formulas."""
