"""Invoices: from a day's plans and readings to its lines, and from days to closed months."""
