"""The user's mesh and options, checked, and translated for the search."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from radiosim.channels.models.lora import Lora
from radiosim.channels.registry import find_stages
from radiosim.common.arrays import Bools, Ints
from radiosim.common.specs import parse_list
from radiosim.common.text import warn
from radiosim.config import RunConfig
from radiosim.errors import InputError
from radiosim.labels.roles_table import given_roles
from radiosim.oracle.roles.mesh import ROLE_NUMBERS, Mesh, hop_limit_of, role_of, setting
from radiosim.protocols.mesh import ROLES, settings_of
from radiosim.protocols.registry import find_protocol
from radiosim.readers.loading import load
from radiosim.scenario import Scenario
from radiosim.topology.graph import Topology

MAX_NODES, MAX_LINKS = 2000, 400_000
_ROLES_WITH_A_JOB = {
    *("CLIENT_HIDDEN", "LOST_AND_FOUND", "ROOM", "ROOM_SERVER", "SENSOR", "TAK", "TAK_TRACKER", "TRACKER")
}


class Question:
    """A mesh as it runs today: its network, firmware, channel, traffic and roles."""

    def __init__(self, config: RunConfig) -> None:
        protocol = find_protocol(config.protocol)
        if protocol.name not in ROLES or protocol.family is None:
            raise InputError(
                f"plan chooses the roles of {' or '.join(ROLES)}, not of {protocol.name}. "
                "For other protocols, the command label builds the labels."
            )
        self.network = network = load(config.topology)
        _check_size(network)
        # Preparing a run checks all that a plan shares with one.
        scenario = Scenario(replace(config, topology=network))
        if scenario.channel.outages.crashes or scenario.channel.outages.late:
            raise InputError(
                "plan cannot search with nodes that crash or start late. To plan without a node, delete its "
                "links from the file. run --each failure shows what each failure costs."
            )
        self.protocol, self.roles, self.seed = scenario.protocol, ROLES[protocol.name], scenario.seed
        self.channel, self.channel_name = config.channel, scenario.channel.name
        assert scenario.traffic is not None
        self.traffic = scenario.traffic
        self.mesh = self._mesh()
        decoded = map(self.roles.decode, scenario.bits)
        self.today = np.array([setting(ROLE_NUMBERS[role], hop_limit or 0) for role, hop_limit in decoded])
        self._role_names = {ROLE_NUMBERS[name]: name for name in self.roles.names}
        self.role_numbers = list(self._role_names)
        self._given_roles = given_roles(self.roles, network, scenario.given_labels)
        self.with_a_job = [node for node, role in self._given_roles.items() if role in _ROLES_WITH_A_JOB]
        """The nodes, such as sensors, whose role does more than decide how they relay."""

    def _mesh(self) -> Mesh:
        network, settings = self.network, settings_of(self.protocol)
        if self.traffic.every is None:
            raise InputError(
                "plan needs traffic from every node, such as 'poisson:every=30', and not a list."
            )
        model, impairments = find_stages(self.protocol.channel_for(self.channel))
        if not isinstance(model, Lora):
            raise InputError(f"plan needs the channel lora, not {model.spec()}.")
        if impairments:
            warn("The search sees only lora. The channel's other stages count only in the final simulation.")
        model = model.fitted(network)
        assert model.least_snr_db is not None
        links = model.links(network)
        reported = np.isin(np.arange(network.nodes), links.listeners[links.measured])
        if network.devices is not None and any(device.reported for device in network.devices):
            reported = np.array([device.reported for device in network.devices])
        return Mesh(
            nodes=network.nodes,
            **links._asdict(),
            reported=reported,
            least_snr_db=model.least_snr_db,
            capture_db=model.capture_db,
            fading_db=model.fading_db,
            shadowing_db=model.shadowing_db,
            meshcore=not self.roles.has_hop_limit,
            settings=settings,
            message_gap=self.traffic.every / settings.round_seconds,
        )

    def settings(self, labels: Mapping[str, str]) -> list[tuple[str, int | None]]:
        """Each node's role and hop limit. A node that relays as today keeps its own role, such as SENSOR."""
        decoded = list(map(self.roles.decode, labels.values()))
        for node, given in self._given_roles.items():
            if self.roles.others.get(given) == decoded[node][0]:
                decoded[node] = given, decoded[node][1]
        return decoded

    def labels(self, plan: Ints) -> dict[str, str]:
        """A plan as the bits of each node, by name."""
        names, label = self._role_names, self.roles.label
        bits = (label(names[role_of(one)], int(hop_limit_of(one))) for one in plan.tolist())
        return dict(zip(self.network.names, bits, strict=True))

    def changeable(self, only: object) -> Bools:
        """For each node, whether ``only`` names it. Without ``only``, whether it has no other job."""
        network = self.network
        if only is None:
            return ~np.isin(np.arange(network.nodes), self.with_a_job)
        if isinstance(only, str) and only not in network.names:
            if "," in only and set(parts := only.split(",")) <= set(network.names):
                raise InputError(f"--only joins names with +, as in {'+'.join(parts)}.")
            only = parse_list(only, "--only")
        names = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
        if not names:
            raise InputError("only must name at least one node.")
        return np.isin(np.arange(network.nodes), list(map(network.number, names)))


def number_in(name: str, value: object, least: float, most: float) -> float:
    """An option's value, if it is a number in this range."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r:.40}.")
    return float(value)


def _check_size(network: Topology) -> None:
    if network.changes is not None:
        raise InputError("plan needs a network that stands still, and this one changes over time.")
    if network.nodes < 2:
        raise InputError("plan needs a network of at least two nodes.")
    if network.nodes > MAX_NODES or len(network.indices) > MAX_LINKS:
        raise InputError(
            f"plan takes up to {MAX_NODES:,} nodes and {MAX_LINKS:,} directions of links, and this network "
            f"has {network.nodes:,} and {len(network.indices):,}. "
            "Plan a part of it, such as with --largest-component."
        )
