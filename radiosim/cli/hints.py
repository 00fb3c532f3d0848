"""Naming the cause of common slips on the command line, and of runs that fail for a known reason."""

from collections import Counter
from collections.abc import Container, Sequence
from typing import TYPE_CHECKING

from radiosim.common.console import note
from radiosim.errors import InputError

if TYPE_CHECKING:
    from radiosim.protocols.protocol import Protocol
    from radiosim.result import Result

_FOR_REPLAY = {"--html": "run.html", "--animate": "run.gif", "--plot-spread": "spread.png"}
_FOR_REPLAY |= {"--plot-timeline": "timeline.png", "--round": "3", "--node": "NODE"}
_FOR_SEVERAL = {
    "--source": " A protocol that takes several sources, such as multi-aloha, is given them as --source a+b.",
    "--only": " Name several nodes as --only a+b.",
}


def check_words(command: str, words: Sequence[str], single: Container[str]) -> None:
    """Look at a command's words before they are parsed. The ``single`` flags take only one value."""
    flags = [word.partition("=")[0] for word in words]
    if command == "run" and (flag := next((flag for flag in flags if flag in _FOR_REPLAY), None)):
        raise InputError(
            f"{flag} belongs to replay, which reads a run's log. Run with --log run.jsonl, and then: "
            f"radiosim replay run.jsonl {flag} {_FOR_REPLAY[flag]}"
        )
    if "--preset" in flags:
        raise InputError("The preset is a parameter of the firmware, as in meshtastic:preset=MEDIUM_FAST.")
    for flag, times in Counter(flags).items():
        if times > 1 and flag in single:
            note(f"Warning: only the last {flag} counts.{_FOR_SEVERAL.get(flag, '')}")


def note_unused_source(protocol: "Protocol", traffic: object, source: object) -> None:
    """Say so if a source is given although traffic chooses the senders, and no label depends on it."""
    if source is not None and (protocol.task == "traffic" or (traffic and protocol.labeler is None)):
        note("Note: with traffic, messages arise at every node, whatever --source says.")


def note_missing_channel(protocol: str, channel: str) -> None:
    """Say so if the protocol relies on a channel model that it was not given."""
    if protocol == "glossy" and channel.startswith("collision"):
        note(
            "Note: glossy's nodes send at the same time on purpose, and on this channel they collide. "
            "Add --channel concurrent."
        )


def note_early_end(result: "Result") -> None:
    """Say so if the nodes fell silent before the changing links could have reached everybody."""
    needed = result.findings.get("earliest_arrival")
    if (
        needed
        and not (result.complete or result.hit_round_limit or result.stopped)
        and result.last_round < needed
    ):
        note(
            f"Note: the nodes had nothing more to send after round {result.last_round:,}, but the links "
            f"reach every node only by round {needed:,}. Where contacts are rare and brief, nodes must keep "
            "sending often: try trickle:intervals=0,imin=2,doublings=0 with --until-done."
        )
