"""The commands ``replay``, ``verify`` and ``diff``."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from radiosim.cli import options
from radiosim.common.console import note, print_json, progress_bar, say
from radiosim.common.table import Table
from radiosim.common.text import some
from radiosim.errors import InputError

if TYPE_CHECKING:
    from radiosim.logs.queries.replay import Replay

Log = Annotated[Path, typer.Argument(metavar="LOG", help="An event log from `radiosim run --log`.")]


def replay(
    log: Log,
    round: Annotated[
        int | None,
        typer.Option(metavar="R", help="Show what happens in this round, also in the page and plots."),
    ] = None,
    node: Annotated[
        str | None,
        typer.Option("--node", metavar="NODE", help="Tell who informed this node, or why nobody did."),
    ] = None,
    message: Annotated[
        int | None, typer.Option(metavar="M", help="Follow one message of the traffic, also in the pictures.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page that plays the run, and works offline.")
    ] = None,
    plot_spread: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the spread over the network (PNG, SVG, PDF).")
    ] = None,
    plot_timeline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw each node's rounds (PNG, SVG, PDF).")
    ] = None,
    animate: Annotated[
        Path | None, typer.Option(metavar="FILE.gif", help="Write an animation of the run.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Recompute a run from its event log, and look inside it.

    The exit status is that of the run, or 1 if the log is cut off.
    """
    from radiosim.logs.queries import narration
    from radiosim.logs.queries.replay import replay
    from radiosim.viz import animation, page, spread, timeline
    from radiosim.viz.figures import check_picture_path

    drawings = (
        (partial(page.write_html, round=round, node=node, message=message), html),
        (partial(spread.plot_spread, round=round, message=message), plot_spread),
        (partial(timeline.plot_timeline, round=round, message=message), plot_timeline),
        (partial(animation.animate, message=message), animate),
    )
    outputs = [path.resolve() for _, path in drawings if path]
    if len(set(outputs)) < len(outputs):
        raise InputError("The page and the plots each need a file of their own.")
    for picture in filter(None, (plot_spread, plot_timeline)):
        check_picture_path(picture)
    if animate:
        check_picture_path(animate, (".gif",))
    with progress_bar():
        run = replay(log)
        snapshot = None if round is None else run.state_at(round)
        story = None if node is None else run.story(node)
        journey = None if message is None else run.journey(message)
    # Files come first, so that a reader who closes the pipe early, as head does, still gets them.
    for draw, path in drawings:
        if path:
            with progress_bar():
                draw(run, path)
            note(f"Wrote {path}")
    if as_json:
        asked = {"state": snapshot, "story": story, "journey": journey}
        answers = {key: answer.to_dict() for key, answer in asked.items() if answer}
        print_json(run.result.to_dict() | answers | ({"truncated": True} if run.truncated else {}))
    else:
        sections = narration.of_snapshot(snapshot, run) if snapshot else []
        sections += narration.of_story(story, run) if story else []
        sections += narration.of_journey(journey, run) if journey else []
        for title, table in sections:
            say(title)
            Table(table, indent="  ").print()
        if not sections:
            run.result.summary().print()
    _warn(log, run)
    succeeded = run.result.complete or run.result.task == "traffic"
    raise typer.Exit(0 if succeeded and not run.truncated else 1)


def _warn(log: Path, run: "Replay") -> None:
    if run.truncated:
        last = run.result.last_round
        note(f"Warning: {log} is cut off (truncated). Replayed up to its last whole round, {last:,}.")
    if run.unknown_events:
        note(f"Note: skipped events that this version does not know: {some(run.unknown_events)}.")
    claimed = run.claimed
    figures = run.result.to_dict()
    if claimed is not None and (
        disputed := [key for key in figures | dict(claimed) if claimed.get(key) != figures.get(key)]
    ):
        note(f"Warning: the last line disagrees with the events on {some(disputed)}. Run `radiosim verify`.")


def verify(log: Log, as_json: options.AsJson = False) -> None:
    """Have an independent referee check that a log is legal.

    The exit status is 0 for a legal log, even of a run that did not complete.
    """
    from radiosim.logs.referee.verify import verify

    with progress_bar():
        verdict = verify(log)
    if as_json:
        print_json(verdict.to_dict())
    elif verdict.reason:
        when = "" if verdict.round is None else f" (round {verdict.round:,})"
        say(f"{log}: ILLEGAL at line {verdict.line}{when}: {verdict.reason}")
    else:
        say(f"{log}: legal, {'as far as' if verdict.truncated else 'through'} round {verdict.last_round:,}")
        groups = (("Checked", verdict.checked), ("Could not check", verdict.unchecked))
        rows = [("" if i else title, item) for title, items in groups for i, item in enumerate(items)]
        Table(rows, indent="  ").print()
    if verdict.truncated:
        note(f"Warning: {log} is cut off (truncated). Checked up to its last whole round.")
    raise typer.Exit(0 if verdict else 1)


def diff(
    first: Annotated[Path, typer.Argument(metavar="A", help="An event log.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
    as_json: options.AsJson = False,
) -> None:
    """Find the first round and node where two runs differ.

    The exit status is 0 if their events are the same, and 1 if not.
    """
    from radiosim.logs.queries.diff import diff

    with progress_bar():
        found = diff(first, second)
    if as_json:
        print_json(found.to_dict())
    else:
        if found.first and found.second:
            where = "" if found.node is None else f", at node {found.node}"
            say(f"The runs differ in round {found.round:,}{where}:")
            sides = ((first, found.first), (second, found.second))
            rows = [(f"{path}, line {side.line}" if side.line else path, side.what) for path, side in sides]
            Table(rows, indent="  ").print()
        else:
            say(f"The runs have the same events, through round {found.last_round:,}.")
        if found.setup:
            say("Their setups differ in")
            Table([(line,) for line in found.setup], indent="  ").print()
    if found.truncated:
        note("Warning: a log is cut off (truncated). Compared up to its last whole round.")
    raise typer.Exit(1 if found or found.truncated else 0)


COMMANDS: dict[str, Callable[..., None]] = {"replay": replay, "verify": verify, "diff": diff}
