"""The command ``sweep``."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from radiosim.common.console import note
from radiosim.common.text import count

_MOST_ERRORS_SHOWN = 3
_INTERRUPTED = 130


def sweep(
    file: Annotated[
        Path, typer.Argument(metavar="FILE.toml", help="Lists topologies, protocols, channels and seeds.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where the results go.")],
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many runs go at once.  [default: one per core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    retry_errors: Annotated[
        bool, typer.Option("--retry-errors", help="Repeat the runs whose rows in DIR are errors.")
    ] = False,
) -> None:
    """Run every combination in a TOML file, into one table.

    \b
    topologies = ["grid:rows=20,cols=20", { source = "geometric", n = [100, 200] }]
    protocols = ["domination", "express"]
    channels = ["collision", "lossy:p=0.05"]
    seeds = 10

    The same command resumes an interrupted sweep. The exit status is 1 if a run raised, timed out or
    killed its worker; a protocol that does not complete leaves it at 0.
    """
    try:
        from radiosim.sweeps.sweep import sweep

        result = sweep(
            file, output, workers=workers, scheduler=scheduler, retry_errors=retry_errors, verbose=True
        )
    except KeyboardInterrupt:
        note("Interrupted. Finished runs are saved, and the same command resumes.")
        raise typer.Exit(_INTERRUPTED) from None
    result.print_summary()
    note(f"Wrote {count(len(result), 'row')} to {output / 'results.csv'}")
    if result.errors:
        note(f"{count(len(result.errors), 'run')} failed; see the error column. The commonest:")
        for message, times in Counter(row["error"] for row in result.errors).most_common(_MOST_ERRORS_SHOWN):
            note(f"  {times:,} × {message}")
    raise typer.Exit(1 if result.errors else 0)


COMMANDS: dict[str, Callable[..., None]] = {"sweep": sweep}
