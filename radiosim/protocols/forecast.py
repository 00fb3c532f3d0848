"""Tying an oracle's findings to what they were made for: the labels, network, source and channel."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from radiosim.channels.chain import Channel
from radiosim.common.text import warn
from radiosim.labels.file import Forecast
from radiosim.protocols.protocol import Protocol
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues

_CHECKSUM_VERSION = "2:"
"""The start of a checksum. Those without it are older, and do not cover the source."""
_UNVERIFIABLE = "own model"
"""Stands in for the checksum if the channel has a user's model, whose code and data may hold anything."""


class Setting(NamedTuple):
    """Everything that an oracle's findings depend on."""

    protocol: Protocol
    network: Topology
    source: int
    bits: Sequence[str]
    channel: Channel

    def forecast(self, findings: Mapping[str, Any], *, same_models: bool = False) -> Forecast | None:
        """The findings, if there are any, with a checksum of this setting.

        ``same_models`` is for a caller that will itself run the labels, on copies of the same models.
        """
        if not findings:
            return None
        basis = _UNVERIFIABLE if self._has_own_model and not same_models else self._checksum(findings)
        return Forecast(findings, self._channel_name, basis)

    def findings_that_hold(self, forecast: Forecast) -> Mapping[str, Any]:
        """The forecast's findings if they are known to be for this setting; otherwise none, and a warning."""
        if self._checksum(forecast.findings) == forecast.basis or self._confirms_older(forecast):
            return forecast.findings
        if forecast.channel not in ("", self._channel_name):
            why = f"The labels were planned for the channel {forecast.channel}, not {self.channel.name}"
        elif forecast.basis == _UNVERIFIABLE:
            why = "The labels were planned for a channel model of your own, which may have changed since"
        elif not forecast.basis.startswith(_CHECKSUM_VERSION):
            why = "The labels are from an older radiosim, which did not tie its figures to a source"
        else:
            why = "The labels, their parameters, the source or the network have changed since planning"
        warn(f"{why}, so the oracle's figures are left out. To get them, run without the stored labels.")
        return {}

    @property
    def _channel_name(self) -> str:
        return self.channel.name if self.protocol.plans_for_channel else ""

    @property
    def _has_own_model(self) -> bool:
        return self.protocol.plans_for_channel and not all(stage["builtin"] for stage in self.channel.stages)

    def _confirms_older(self, forecast: Forecast) -> bool:
        """Whether an older checksum matches, and ``robust``'s bound can be proved again for this source."""
        findings = forecast.findings
        if self.protocol.name != "robust" or findings.get("planned_basis") != "proved bound":
            return False
        if self._has_own_model or forecast.basis != self._older_checksum(findings):
            return False
        from radiosim.oracle.robust.decoding import can_prove

        chance, network = findings["planned_chance"], self.network.standing()
        return chance > 0 and can_prove(chance, self.bits, network, self.source, self.channel.name)

    def _older_checksum(self, findings: Mapping[str, Any]) -> str:
        """The checksum in the files of older releases, which leaves out the source."""
        order, _ = self.network.remembered("digest", lambda: _digest(self.network))
        ordered = self.network.standing().subgraph(np.array(order))
        measured = [each for each in (ordered.delivery, ordered.gain_db) if each is not None]
        digest = hashlib.sha256(self.network.fingerprint.encode())
        for array in ordered.positions, *(array for each in measured for array in (each.keys, each.values)):
            digest.update(b"" if array is None else np.round(array, 6).tobytes())
        labels = " ".join([self.bits[node] for node in order])
        parts = [findings, self.protocol.spec, self._channel_name, digest.hexdigest(), labels]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    def _checksum(self, findings: Mapping[str, Any]) -> str:
        """The order of the nodes plays no part."""
        protocol, network = self.protocol, self.network
        order, digest = network.remembered("digest", lambda: _digest(network))
        source = None if protocol.any_source else network.names[self.source]
        labels = " ".join([self.bits[node] for node in order])
        parts = [findings, protocol.spec, source, self._channel_name, self._has_own_model, digest, labels]
        return _CHECKSUM_VERSION + hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def _digest(network: Topology) -> tuple[list[int], str]:
    """The nodes in order of name, and a digest of all that a channel can read from the network."""
    order = sorted(range(network.nodes), key=network.names.__getitem__)
    ordered = network.standing().subgraph(np.array(order))
    # The last bits of a float may differ between machines, so values are rounded.
    digest = hashlib.sha256(f"{network.fingerprint} {network.interference_range or 0:.6f}".encode())
    digest.update(b"" if ordered.positions is None else np.round(ordered.positions, 6).tobytes())
    for name, values in sorted(vars(ordered).items()):
        if isinstance(values, LinkValues):
            digest.update(name.encode() + values.keys.tobytes() + np.round(values.values, 9).tobytes())
    return order, digest.hexdigest()
