"""The command ``check-channel``."""

from collections.abc import Callable
from typing import Annotated

import typer

from radiosim.cli import options
from radiosim.cli.network import Loading
from radiosim.common.console import print_json, say
from radiosim.common.text import count
from radiosim.errors import ChannelError, InputError


def check_channel(
    channel: Annotated[
        list[str],
        typer.Argument(metavar="SPEC", help="A model, such as my.py:Model. Several are chained."),
    ],
    topology: Annotated[
        str | None,
        typer.Option("--topology", metavar="TOPOLOGY", help="Try it on this, not on five small networks."),
    ] = None,
    rounds: Annotated[int, typer.Option(metavar="N", help="The rounds to try on each network.")] = 120,
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds the trial rounds and the channel.")] = 0,
    as_json: options.AsJson = False,
    *,
    loading: Loading,
) -> None:
    """Check that a channel model keeps the rules. The exit status is 1 if it does not."""
    from radiosim.channels import conformance
    from radiosim.channels.contract import RULES

    network = None
    if topology is not None:
        network = loading.load(topology)
    elif flags := loading.flags_given():
        raise InputError(f"To use {' and '.join(flags)}, you need --topology.")
    try:
        checked = conformance.check_channel(channel, network, seed=seed, rounds=rounds)
    except ChannelError as error:
        if as_json:
            print_json({"passed": False, "error": str(error)})
        else:
            say(f"FAILED: {error}")
        raise typer.Exit(1) from None
    if as_json:
        print_json({"passed": True, **checked._asdict()})
        return
    say(f"{checked.channel}: passed {count(checked.rounds, 'round')} on {count(checked.networks, 'network')}")
    for rule in RULES:
        say(f"  ok  {rule}")
    say(f"Listeners: {checked.received:,} received, {checked.collided:,} collided, {checked.lost:,} lost")


COMMANDS: dict[str, Callable[..., None]] = {"check-channel": check_channel}
