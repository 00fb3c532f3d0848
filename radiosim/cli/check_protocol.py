"""The command ``check-protocol``."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from radiosim.cli import options
from radiosim.cli.flags import SharedRunFlags
from radiosim.common.console import note, print_json, say
from radiosim.errors import InputError


@dataclasses.dataclass(frozen=True, kw_only=True)
class _Flags(SharedRunFlags):
    source: Annotated[
        str | None, Option(metavar="NODE", help="Not for a check, which tries every source.")
    ] = None


def check_protocol(
    protocol: options.ProtocolName,
    graphs: Annotated[
        Path | None,
        typer.Argument(
            metavar="GRAPHS", help="A graph6 file of graphs to run. The two defaults below are then 0."
        ),
    ] = None,
    *,
    up_to: Annotated[
        int | None,
        Option(metavar="N", help="Run every connected graph of up to N nodes, at most 9.  [default: 7]"),
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="S", help="Then search larger graphs for this long.  [default: 10]")
    ] = None,
    climbs: Annotated[
        int | None, Option(metavar="N", help="In place of --seconds: make exactly N climbs.")
    ] = None,
    round_bound: Annotated[
        str | None, Option(metavar="FORMULA", help="Check this bound on rounds, such as '2*D + log(n)^2'.")
    ] = None,
    bit_bound: Annotated[
        str | None, Option(metavar="FORMULA", help="Check this bound on label bits.")
    ] = None,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", metavar="DIR", help="Save a counter-example here, or else the slowest graphs."
        ),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="How many runs go at once.  [default: one per core]")
    ] = None,
    flags: _Flags,
    as_json: options.AsJson = False,
) -> None:
    """Look for a graph on which a protocol fails, and find those on which it is slowest.

    \b
    radiosim check-protocol my.py:scheme --up-to 8 --round-bound '2*n - 3'

    A counter-example is shrunk and saved, with its log, and the exit status is then 1.
    """
    from radiosim.checking import check
    from radiosim.sweeps.reporting.commands import run_command

    arguments = flags.options()
    if arguments.pop("source") is not None:
        raise InputError("check-protocol tries every source, so it takes no --source.")
    if output is not None and output.exists() and not output.is_dir():
        raise InputError(f"{output} is a file. --output names a directory.")
    arguments |= {"up_to": up_to, "seconds": seconds, "climbs": climbs, "workers": workers}
    report = check.check_protocol(protocol, graphs, round_bound=round_bound, bit_bound=bit_bound, **arguments)
    found = report.counter_example
    # The report is printed even if its files cannot be written.
    if not as_json:
        report.summary().print()
    if found or output:
        report.save(output or ".")
    command = found and run_command(
        protocol, str(found.network_file), vars(flags) | {"source": found.source, "seed": found.seed}
    )
    if as_json:
        print_json(report.to_dict() | ({"command": command} if found else {}))
    elif found:
        say(
            f"Saved the network as {found.network_file}"
            + f", and the log as {found.log_file}" * bool(found.log_file)
            + ". To repeat the run:"
        )
        print(f"  {command}")
    else:
        if (table := report.worst_graphs()).rows:
            table.print()
        for line in report.coverage():
            say(line)
        note(
            f"Wrote the graphs to {output}" if output else "--output DIR saves the graph behind every figure."
        )
    raise typer.Exit(1 if found else 0)


COMMANDS: dict[str, Callable[..., None]] = {"check-protocol": check_protocol}
