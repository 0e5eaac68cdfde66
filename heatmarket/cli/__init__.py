"""The command line. Each module of `commands` is one command."""

from heatmarket.cli.app import main

__all__ = ["main"]
