"""The ``radiosim`` command."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from radiosim.cli import catalog, check, logs, simulate, sweep
from radiosim.cli.network import with_loading_flags
from radiosim.common.console import note
from radiosim.common.version import __version__
from radiosim.errors import RadiosimError

# Plain help: Rich's would take longer to import than everything else here.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for module in (simulate, logs, sweep, check, catalog):
    for name, command in module.COMMANDS.items():
        app.command(name)(with_loading_flags(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"radiosim {__version__}")
        raise typer.Exit


@app.callback()
def _top_level(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate radio networks whose nodes know only a few-bit label.

    Start with: radiosim run express grid:rows=20,cols=20

    Exit status: 0 done; 1 the task is incomplete or a check failed; 2 bad input.
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal cannot encode must not end the program.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="radiosim")
    except SystemExit as stop:
        # After Ctrl-C, Typer exits without a word. The interrupt may say where a partial log is.
        cause = stop.__context__
        while cause is not None and not isinstance(cause, KeyboardInterrupt):
            cause = cause.__context__
        for line in getattr(cause, "__notes__", ()):
            note(line)
        raise
    except (RadiosimError, OSError, MemoryError) as error:
        for line in (f"Error: {str(error) or 'Out of memory.'}", *getattr(error, "__notes__", ())):
            note(line)
        sys.exit(2)
    sys.exit(0)
