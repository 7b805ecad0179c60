"""The `isofront` command.

Each command is the function `command` of one module here. `--help` imports them all, so they
import NumPy and the rest of the package inside the function.
"""

import importlib
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from isofront import __version__
from isofront._cli.output import note, refuse
from isofront._errors import InputError

COMMANDS = [
    "run",
    "ask",
    "tell",
    "score",
    "pick",
    "predict",
    "robustness",
    "study",
    "report",
    "list",
]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the console lacks is no error.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            status = _app()(arguments or ["--help"], prog_name="isofront", standalone_mode=False)
    except InputError as error:
        return refuse(str(error))
    except typer.TyperException as error:
        return refuse(error.format_message())
    return status or 0


def _app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,  # Rich's help takes three times as long to appear.
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_top_level)
    for name in COMMANDS:
        app.command(name)(importlib.import_module(f"{__name__}.{name}").command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"isofront {__version__}")
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Multimodal multi-objective optimisation: every design behind each trade-off."""
