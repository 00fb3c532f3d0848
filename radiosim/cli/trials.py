"""``--runs``: the options, and the printing, of many runs."""

from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from radiosim.common.console import note, say
from radiosim.common.table import Table
from radiosim.errors import InputError

if TYPE_CHECKING:
    from radiosim.sweeps.reporting.trial_results import Trials
    from radiosim.topology.graph import Topology

Runs = Annotated[
    int | None, Option(metavar="N", help="Label once, run N seeds, and give the chance of completion.")
]
Workers = Annotated[
    int | None, Option(metavar="N", help="With --runs: how many go at once.  [default: one per core]")
]
Plot = Annotated[
    Path | None,
    Option(
        metavar="FILE", help="With --runs: draw the chance by round and each node's risk (PNG, SVG, PDF)."
    ),
]


def check_flags(runs: int | None, for_many: Mapping[str, object], for_one: Mapping[str, object]) -> None:
    """Refuse the flags that need ``--runs`` without it, and those for a single run with it."""
    for name, value in (for_many if runs is None else for_one).items():
        if value is not None and runs is None:
            raise InputError(f"--{name} needs --runs N.")
        if value:
            raise InputError(
                f"--{name} is for one run. Without it, --runs prints a command that repeats one."
            )


def make(
    protocol: str,
    network: "Topology",
    runs: int,
    workers: int | None,
    plot: Path | None,
    arguments: Mapping[str, Any],
) -> "Trials":
    """Run the trials, and draw them if ``plot`` is a path."""
    from radiosim.common.files import check_output
    from radiosim.sweeps.trials import trials

    if plot is not None:
        from radiosim.viz.figures import check_picture_path

        check_picture_path(plot)
        check_output(plot)
    found = trials(protocol, network, runs=runs, workers=workers, **arguments)
    if plot is not None:
        if plot.exists():
            # Run once here, so that files which plug-ins read are known as inputs and are not replaced.
            found.repeat(arguments["seed"])
        found.plot(plot)
        note(f"Wrote the picture to {plot}")
    return found


def print_trials(trials: "Trials", protocol: str, topology: str, options: Mapping[str, Any]) -> None:
    """Print the summary, and a command that repeats a run. ``options`` are as for ``load`` and ``run``."""
    from radiosim.sweeps.reporting.commands import run_command

    trials.summary().print()
    seed = (trials.failed_seeds or [trials[0]["seed"]])[0]
    say(f"To repeat {'a failed' if trials.failed_seeds else 'one'} run with a log:")
    # The command has no control characters, and `say` would escape a no-break space in it.
    print("  " + run_command(protocol, topology, {**options, "seed": seed, "log": f"trial-{seed}.jsonl"}))


def print_comparison(compared: Sequence["Trials"], starred: Container[str]) -> None:
    """Print the table of ``compare --runs``. The protocols in ``starred`` get a star."""
    from radiosim.comparison import setting_of
    from radiosim.sweeps.reporting.summary import AT_THE_LIMIT

    first, last = compared[0][0], compared[0][-1]
    setting = setting_of([row for trials in compared for row in trials], compared[0].channel)
    say(f"{setting}; seeds {first['seed']} to {last['seed']}")
    header = ("Protocol", "Bits", "Complete", "Median rounds", "95th pct.", "Transmissions", "Awake/node")
    rows = [
        (
            each.spec + (" *" if each.protocol in starred else ""),
            each.label_bits,
            each.chance,
            *("-" if rounds is None else rounds for rounds in (each.rounds_median, each.rounds_p95)),
            f"{'† ' if each.hit_round_limit else ''}{each.transmissions_mean:,.1f}",
            f"{each.awake_per_node_mean:,.1f}",
        )
        for each in compared
    ]
    Table(rows, header, right=range(1, len(header))).print()
    say("Complete has its 95% interval. Rounds are of the complete runs; energy is the mean of all.")
    if any(each.hit_round_limit for each in compared):
        say(f"{AT_THE_LIMIT} --until-done stops a run once every node is done.")
