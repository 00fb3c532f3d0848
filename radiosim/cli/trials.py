"""``--runs``: the options, and the printing, of many runs."""

import dataclasses
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from radiosim.common.console import note, say
from radiosim.common.table import Table
from radiosim.errors import InputError

if TYPE_CHECKING:
    from radiosim.sweeps.reporting.case_results import Cases
    from radiosim.sweeps.reporting.trial_results import Trials
    from radiosim.topology.graph import Topology

Runs = Annotated[
    int | None, Option(metavar="N", help="Label once, run N seeds, and give the chance of completion.")
]
Workers = Annotated[
    int | None, Option(metavar="N", help="With --runs: how many go at once.  [default: one per core]")
]
Each = Annotated[
    str | None,
    Option(
        metavar="source|failure",
        help="Make --runs trials for each node as the source, or crashed, and list the worst.",
    ),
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
            hint = " To picture one run, write a --log and give it to radiosim replay --plot-spread FILE."
            raise InputError(f"--{name} needs --runs N.{hint if name == 'plot' else ''}")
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
    each: str | None = None,
) -> Any:
    """Run the trials, and draw them if ``plot`` is a path."""
    from radiosim.api import run
    from radiosim.common.files import check_output
    from radiosim.sweeps.trials import trials

    if plot is not None:
        from radiosim.viz.figures import check_picture_path

        check_picture_path(plot)
        check_output(plot)
    found = trials(protocol, network, runs=runs, workers=workers, each=each, **arguments)
    if plot is not None:
        if plot.exists():
            # Run once here, so that files which plug-ins read are known as inputs and are not replaced.
            run(protocol, network, **arguments)
        found.plot(plot)
        note(f"Wrote the picture to {plot}")
    return found


def print_trials(trials: Any, protocol: str, topology: str, options: Mapping[str, Any]) -> None:
    """Print the summary, and a command that repeats a run. ``options`` are as for ``load`` and ``run``."""
    from radiosim.sweeps.reporting.commands import run_command

    trials.summary().print()
    commands, options = [], dict(options)
    if hasattr(trials, "each"):
        failed = trials[0]["failed_seed"]
        commands = _choose_case(trials, protocol, topology, options)
    else:
        failed = next(iter((trials.survivors or trials).failed_seeds), None)
    seed = options["seed"] if failed is None else failed
    say(f"To repeat {'one' if failed is None or trials.task == 'traffic' else 'a failed'} run with a log:")
    commands.append(run_command(protocol, topology, options | {"seed": seed, "log": f"trial-{seed}.jsonl"}))
    for command in commands:
        # The command has no control characters, and `say` would escape a no-break space in it.
        print(f"  {command}")


def _choose_case(cases: "Cases", protocol: str, topology: str, options: dict[str, Any]) -> list[str]:
    """Change the options to those of the worst case. Returns any command that must come before the run."""
    from radiosim.config import RunConfig
    from radiosim.protocols.registry import find_protocol
    from radiosim.sweeps.cases import crash_of
    from radiosim.sweeps.reporting.commands import run_command

    chosen, node, commands = find_protocol(protocol), cases[0]["node"], []
    if options["labels"] is None and (
        chosen.plans_for_channel if cases.each == "failure" else chosen.any_source
    ):
        # The run alone would get other labels: ones planned around the crash, or from this source.
        of_a_run = {field.name for field in dataclasses.fields(RunConfig)} - {"source", "channel"}
        kept = {key: value for key, value in options.items() if key not in of_a_run}
        seed = options["seed"] if options["label_seed"] is None else options["label_seed"]
        commands.append(
            run_command(protocol, topology, kept | {"seed": seed, "output": "trial-labels.json"}, "label")
        )
        options |= {"labels": "trial-labels.json", "label_seed": None}
    options |= (
        {"source": node}
        if cases.each == "source"
        else {"channel": [*(options["channel"] or ()), crash_of(node)]}
    )
    return commands


def print_comparison(compared: Sequence["Trials"], starred: Container[str]) -> None:
    """Print the table of ``compare --runs``. The protocols in ``starred`` get a star."""
    from radiosim.comparison import setting_of
    from radiosim.sweeps.reporting.summary import AT_THE_LIMIT

    first, last = compared[0][0], compared[0][-1]
    channels = " or ".join(dict.fromkeys(each.channel for each in compared))
    setting = setting_of(
        [row for each in compared for row in each], channels, any(each.has_source for each in compared)
    )
    say(f"{setting}; seeds {first['seed']} to {last['seed']}")
    survivors = any(each.survivors for each in compared)
    cells = [_traffic_cells(each) if each.task == "traffic" else _cells(each, survivors) for each in compared]
    header = list(dict.fromkeys(key for row in cells for key in row))
    rows = [
        [
            each.spec + " *" * (each.protocol in starred),
            each.label_bits,
            *(row.get(key, "-") for key in header),
        ]
        for each, row in zip(compared, cells, strict=True)
    ]
    Table(rows, ["Protocol", "Bits", *header], right=range(1, len(header) + 2)).print()
    if "Reach" in header:
        say("Figures are means over the runs, with approximate 95% intervals.")
    else:
        runs = "those runs" if survivors else "the complete runs"
        say(f"{header[0]} has its 95% interval. Rounds are of {runs}; energy is the mean of all.")
    if any(each.hit_round_limit for each in compared):
        say(f"{AT_THE_LIMIT} --until-done stops a run once every node is done.")


def _cells(trials: "Trials", survivors: bool) -> dict[str, object]:
    from radiosim.sweeps.reporting.intervals import figure

    goal, length = trials.survivors or trials.all_nodes, trials.round_seconds
    times = [
        "-" if rounds is None else figure(rounds * length) if length else rounds
        for rounds in (goal.median, goal.p95)
    ]
    return {
        "Every survivor" if survivors else "Complete": goal.chance,
        f"Median {'seconds' if length else 'rounds'}": times[0],
        "95th pct.": times[1],
        "Transmissions": f"{'† ' if trials.hit_round_limit else ''}{trials.transmissions_mean:,.1f}",
        "Awake/node": f"{trials.awake_per_node_mean:,.1f}",
    }


def _traffic_cells(trials: "Trials") -> dict[str, object]:
    unit = "seconds" if "latency_median_seconds" in trials[0] else "rounds"
    names = {"Reach": "reach", "Sends/message": "sends_per_message"}
    names |= {f"Median {unit}": f"latency_median_{unit}", f"95th pct. {unit}": f"latency_p95_{unit}"}
    return {heading: trials.mean_of(name) for heading, name in names.items()}
