"""The command line. Each module here is one command: its ``command`` function, with any ``SETTINGS``."""

import importlib
import pkgutil
import sys
import warnings
from typing import Annotated, Any

import typer

import kleinbaum
from kleinbaum._errors import DataError
from kleinbaum._printing import spell_out_on_standard_streams


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    for found in pkgutil.iter_modules(__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{__name__}.{found.name}")
            name = found.name.replace("_", "-")
            app.command(name, context_settings=getattr(module, "SETTINGS", None))(module.command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"kleinbaum {kleinbaum.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Learn and teach survival analysis. Start with: kleinbaum lab"""


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    typer.echo(f"Warning: {message}", err=True)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input gives one message and exit status 1, with no traceback."""
    spell_out_on_standard_streams()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _print_warning
            build_app()(arguments, prog_name="kleinbaum")
    except DataError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}")
