"""One module for each command, found by its file name (`_` becomes `-`).

A module holds `command`: a typer function, or a `typer.Typer` for a group. `--help` imports all
of them, so each imports what is heavy inside its function.
"""
