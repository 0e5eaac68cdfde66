"""Cases of the DARKO model (Pavičević and others) as studies."""

from heatmarket.tools.darko.study import ImportedCase, import_darko

__all__ = ["ImportedCase", "import_darko"]
