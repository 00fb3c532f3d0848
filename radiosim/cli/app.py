"""The ``radiosim`` command."""

import atexit
import gc
import inspect
import io
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn

import typer

from radiosim.cli import catalog, check, check_protocol, draw, info, logs, plan, simulate, sweep
from radiosim.cli.flags import with_flag_groups
from radiosim.cli.help import GroupedCommand
from radiosim.common.console import note
from radiosim.common.version import __version__
from radiosim.errors import RadiosimError, RadiosimWarning

# Plain help: Rich's would take longer to import than everything else here.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for module in (simulate, plan, draw, logs, sweep, check_protocol, check, info, catalog):
    for name, command in module.COMMANDS.items():
        # Without a short help of its own, the list of commands cuts each sentence off.
        sentence = (inspect.getdoc(command) or "").partition("\n")[0]
        app.command(name, cls=GroupedCommand, short_help=sentence)(with_flag_groups(command))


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
    """Run the command line, and exit with its status. A bad input is one line on stderr, and status 2."""
    if arguments is None:
        # Collecting garbage among freshly imported modules, and again at exit, is a third of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal cannot encode must not end the program.
            stream.reconfigure(errors="backslashreplace")
    try:
        with _warnings_as_notes():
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
        for line in (f"Error: {_in_plain_words(error)}", *getattr(error, "__notes__", ())):
            note(line)
        sys.exit(2)
    sys.exit(0)


def _in_plain_words(error: Exception) -> str:
    if isinstance(error, RadiosimError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}."
    return "Out of memory. Try a smaller network, or a machine with more memory."


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    """Print each of radiosim's own warnings once, as one line on stderr."""
    show_others, said = warnings.showwarning, set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, RadiosimWarning):
            show_others(message, category, *place, **more)
        elif str(message) not in said:
            said.add(str(message))
            note(f"Warning: {message}")

    with warnings.catch_warnings(action="always", category=RadiosimWarning):
        warnings.showwarning = show
        yield
