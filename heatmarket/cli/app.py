"""The `heatmarket` command, which imports only the subcommand that is asked for."""

import atexit
import gc
import importlib
import pkgutil
from collections.abc import Sequence
from types import ModuleType
from typing import Annotated, Any

import typer
from typer.core import TyperGroup
from typer.main import get_command, get_group

from heatmarket.cli import commands
from heatmarket.cli.failures import failures_reported
from heatmarket.cli.printing import print_text
from heatmarket.errors import shown, suggestion
from heatmarket.files.inputs import inputs_remembered


def _plain_typer(**settings: Any) -> typer.Typer:
    return typer.Typer(add_completion=False, rich_markup_mode=None, **settings)


class LazyCommands(TyperGroup):
    """The modules of `package` as a group, under the one error handler."""

    package: ModuleType = commands

    def list_commands(self, ctx: Any) -> list[str]:
        modules = (module.name for module in pkgutil.iter_modules(self.package.__path__))
        return sorted(name.replace("_", "-") for name in modules if not name.startswith("_"))

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{self.package.__name__}.{cmd_name.replace('-', '_')}")
        holder = _plain_typer()
        if isinstance(module.command, typer.Typer):
            holder.add_typer(module.command, name=cmd_name)
            return get_group(holder).commands[cmd_name]
        # Left to itself, the list of commands cuts each summary off at the end of its line.
        summary = (module.command.__doc__ or "").partition("\n")[0]
        holder.command(cmd_name, short_help=summary)(module.command)
        return get_command(holder)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in (names := self.list_commands(ctx)):
            ctx.fail(f"{shown(args[0])} is not a command; {suggestion(args[0], names)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with failures_reported(), inputs_remembered():
            return super().invoke(ctx)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print_text(f"heatmarket {version('heatmarket')}")
        raise typer.Exit


app = _plain_typer(
    cls=LazyCommands,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A day-ahead wholesale market for district heat. Start with `heatmarket demo`.

    Exit status: 0 done, 1 no valid result, 2 bad input.
    """


def _collect_garbage_rarely() -> None:
    """Imports and books make many objects and little garbage, and none matters at exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    if arguments is None:
        _collect_garbage_rarely()
    get_group(app).main(arguments, prog_name="heatmarket")
