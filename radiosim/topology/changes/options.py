"""The options ``motion`` and ``links``: changes that the user applies to a static network."""

import functools
import inspect
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from radiosim.common.limits import MAX_SEED, whole_number
from radiosim.common.plugins import Resolved, resolve
from radiosim.common.specs import bind, parse_parameters, usage
from radiosim.common.text import did_you_mean
from radiosim.errors import InputError
from radiosim.topology.changes.motion import Motion
from radiosim.topology.changes.scripted import Script, ScriptedLinks, ScriptedPaths
from radiosim.topology.changes.waypoint import Waypoints
from radiosim.topology.geometry import pairs_within
from radiosim.topology.graph import Topology
from radiosim.topology.limits import MAX_COORDINATE


@dataclass(frozen=True)
class Waypoint:
    """Random waypoint, in metres and seconds, within the box around the nodes."""

    speed: float
    max_speed: float | None = None
    pause: float = 0
    seed: int = 0

    def __post_init__(self) -> None:
        whole_number("waypoint: seed", self.seed, MAX_SEED)
        for name in ("speed", "max_speed", "pause"):
            if not 0 <= (value := getattr(self, name) or 0) <= MAX_COORDINATE:
                fault = "cannot be negative" if value < 0 else f"must be at most {MAX_COORDINATE:g}"
                raise InputError(f"waypoint: {name} {fault}, and is {value:g}.")
        if self.max_speed is not None and self.max_speed < self.speed:
            raise InputError(f"waypoint: max_speed must be at least the speed, {self.speed:g}.")
        if self.max_speed and not self.speed:
            raise InputError(
                "waypoint: with a max_speed, give a speed above 0. Otherwise ever more nodes get stuck on "
                "walks that hardly move."
            )


_WAYPOINT_USAGE = usage(Waypoint, "waypoint")


def find_motion(given: object) -> Waypoint | Script:
    """Resolve --motion: a waypoint spec, or a user's function."""
    found = resolve(given.strip(), {"waypoint": Waypoint}) if isinstance(given, str) else None
    if found and found.built_in:
        return Waypoint(**bind(Waypoint, parse_parameters(found.parameters, str(given)), found.name))
    hint = did_you_mean(str(given).partition(":")[0], ["waypoint"])
    return _function(given, found, f"--motion takes {_WAYPOINT_USAGE}, or", hint)


def find_links(given: object) -> Script:
    """Resolve --links, which is a user's function."""
    return _function(given, resolve(given, {}) if isinstance(given, str) else None, "--links takes")


def _function(given: object, found: Resolved | None, usage: str, hint: str = "") -> Script:
    """A function of the round. ``my.py:function:key=value`` sets its further parameters."""
    function = found.value if found else given
    if not callable(function):
        raise InputError(f"{usage} a function of the round, as in my.py:function, not {given!r:.80}.{hint}")
    if not found:
        return cast(Script, function)
    signature = inspect.signature(function)
    after_the_round = signature.replace(parameters=list(signature.parameters.values())[1:])
    arguments = bind(after_the_round, parse_parameters(found.parameters, str(given)), found.name)
    return functools.partial(function, **arguments)


def linked(network: Topology, function: Script, directed: bool) -> Topology:
    """Replace a network's links by those that a function gives for each round."""
    base = replace(_unlinked(network), radius=None, directed=directed)
    network = base.changing(ScriptedLinks(function, base))
    _check_repeats("--links", network, ScriptedLinks(function, base).at(1))
    return network.noting("the links of each round come from a function")


def moving(network: Topology, motion: Waypoint | Script, radius: float | None) -> Topology:
    """Set a network's nodes in motion."""
    if network.positions is None and (isinstance(motion, Waypoint) or radius is None):
        hint = "" if isinstance(motion, Waypoint) else " If the function places every node, give --radius."
        raise InputError(f"--motion needs positions to start from, and this network has none.{hint}")
    base = _with_radius(network, radius)
    if base.delivery or base.gain_db or base.snr_db:
        base = replace(base, delivery=None, gain_db=None, snr_db=None).noting(
            "link qualities dropped, as nodes move"
        )
    if not isinstance(motion, Waypoint):
        network = base.changing(Motion(base, ScriptedPaths(motion, base)))
        _check_repeats("--motion", network, Motion(base, ScriptedPaths(motion, base)).at(1))
        return network.noting("the positions of each round come from a function")
    start = base.positions
    assert start is not None
    assert base.radius is not None
    links = Topology.from_edges(base.names, *pairs_within(start, base.radius, on_earth=base.on_earth))
    if base.round_seconds is None and motion.speed:
        base = replace(base, round_seconds=1.0).noting("a round takes 1 s, as there is no --round-seconds")
    seconds = base.round_seconds or 1
    slowest, fastest = motion.speed * seconds, (motion.max_speed or motion.speed) * seconds
    if not slowest or not np.ptp(start, axis=0).any():
        return replace(base, indptr=links.indptr, indices=links.indices)
    paths = Waypoints(base.names, start, slowest, fastest, motion.pause / seconds, motion.seed)
    return base.changing(Motion(base, paths))


def _check_repeats(option: str, network: Topology, again: Topology) -> None:
    """Refuse a function that answers differently when asked again, as the run and its log will do."""
    first = network.at(1)
    if first.fingerprint != again.fingerprint or (
        option == "--motion" and not np.array_equal(np.asarray(first.positions), np.asarray(again.positions))
    ):
        raise InputError(
            f"The function of {option} gave two different answers for round 1. Make it depend on the round "
            "alone: keep no state, and seed any draws by the round, as in random.Random(round)."
        )


def _with_radius(network: Topology, radius: float | None) -> Topology:
    if radius is not None and radius != network.radius:
        network = network.noting(f"nodes joined within {radius:.12g} m")
    elif (radius := network.radius) is None:
        assert network.positions is not None
        first, second = (network.positions[ends] for ends in network.links())
        radius = float(np.linalg.norm(first - second, axis=1).max(initial=0))
        if not radius:
            raise InputError("--motion needs the radio range, and no link shows it. Give --radius.")
        network = network.noting(f"no --radius, so nodes are joined within {radius:.6g} m, the longest link")
    return replace(_unlinked(network), radius=radius)


def _unlinked(network: Topology) -> Topology:
    none = Topology.from_edges(network.names, [], [])
    return replace(network, indptr=none.indptr, indices=none.indices, directions_ignored=False)
