"""Collecting the links and devices of a Meshtastic mesh, from any of its reports."""

import math
import unicodedata
from typing import Any

import numpy as np

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.node_ids import meshtastic_id
from radiosim.readers.parsing.numbers import first_unplaced, is_count
from radiosim.readers.parsing.qualities import mean_snr
from radiosim.readers.parsing.records import Fields, to_number
from radiosim.readers.raw import RawNetwork
from radiosim.topology.devices import Device
from radiosim.topology.limits import check_size

# In the order of their numbers in the firmware's config.proto.
_ROLES = (
    *("CLIENT", "CLIENT_MUTE", "ROUTER", "ROUTER_CLIENT", "REPEATER", "TRACKER", "SENSOR", "TAK"),
    *("CLIENT_HIDDEN", "LOST_AND_FOUND", "TAK_TRACKER", "ROUTER_LATE", "CLIENT_BASE"),
)
# The firmware writes the broadcast address for a relay that did not say who it is.
_NOBODY = frozenset({"!00000000", "!ffffffff", "unknown", "^all", "?", "none", "null", "!unknown"})
# The firmware's code for an unknown SNR, in quarters of a dB and in dB.
_UNKNOWN_SNR = (-128, -32)


def plain_keys(fields: Fields) -> dict[str, Any]:
    """The fields under keys that are alike for ``long_name`` and ``longName``, and for either spelling."""
    return {key.lower().replace("_", "").replace("bour", "bor"): value for key, value in fields.items()}


class Mesh:
    """The nodes and the receptions that have been read so far."""

    def __init__(self) -> None:
        self.devices: dict[str, Device] = {}
        self._receptions: dict[tuple[str, str, object], float] = {}
        self._unknown_ends = 0

    def node(self, text: str) -> str | None:
        """Add a node, and return its name. None if the text stands for an unknown node."""
        name = meshtastic_id(text) or text
        if name.lower() in _NOBODY:
            return None
        self.devices.setdefault(name, Device())
        return name

    def heard(self, sender: str | None, listener: str | None, snr: float, time: str | None = None) -> None:
        """Add a reception. One that is listed again with the same ``time`` counts once."""
        if sender is None or listener is None:
            self._unknown_ends += 1
        else:
            key = sender, listener, (time, str(snr)) if time else len(self._receptions)
            self._receptions[key] = math.nan if snr in _UNKNOWN_SNR else snr

    def describe(self, name: str, fields: dict[str, Any], *, reported: bool = False) -> None:
        """Take a node's long name, role, hop limit and place from its ``plain_keys``."""
        texts = {key: value.strip() for key, value in fields.items() if isinstance(value, str)}
        role, hop_limit = (
            texts.get("rolename") or texts.get("role", ""),
            texts.get("hoplimit", "").removesuffix(".0"),
        )
        role = unicodedata.normalize("NFKC", role).removesuffix(".0").rstrip(".")
        if is_count(role) and int(role) < len(_ROLES):
            role = _ROLES[int(role)]
        new = Device(
            texts.get("longname", "").encode(errors="replace").decode(),
            role.upper() or None,
            int(hop_limit) if is_count(hop_limit) else None,
            reported,
            *_place(texts),
        )
        given = {key: value for key, value in new._asdict().items() if value != Device._field_defaults[key]}
        self.devices[name] = self.devices[name]._replace(**given)

    def network(self, kind: str) -> RawNetwork:
        """The mesh as a network whose links point from sender to listener."""
        names, devices = list(self.devices), tuple(self.devices.values())
        check_size("the mesh", len(names), len(self._receptions))
        try:
            "".join(names).encode()
        except UnicodeEncodeError:
            raise Problem("a node's id holds half of a \\u escape pair. Correct it.") from None
        number = {name: index for index, name in enumerate(names)}
        ends = [(number[sender], number[listener]) for sender, listener, _ in self._receptions]
        first, second = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        snr = np.array(list(self._receptions.values()))
        raw = RawNetwork(kind, names, (first, second), None, snr_db=mean_snr(first, second, snr))
        raw.devices = devices
        if reporters := sum(device.reported for device in devices):
            raw.notes.append(f"{reporters:,} of {count(len(names), 'node')} reported their neighbours")
        if self._unknown_ends:
            raw.notes.append(f"{count(self._unknown_ends, 'link')} to or from an unknown node left out")
        if zeros := int((snr == 0).sum()):
            raw.notes.append(f"{count(zeros, 'SNR')} of exactly 0 dB kept, though MQTT gives that value too")
        if any(device.latitude is not None for device in devices):
            raw.points = np.array([(d.latitude, d.longitude) for d in devices], dtype=np.float64)
            raw.geographic, raw.unplaced = (
                True,
                first_unplaced(raw.points, names, ("lat", "lon"), lambda _: None),
            )
        return raw


def _place(texts: dict[str, str]) -> tuple[float | None, float | None]:
    """Degrees, from degrees or from the firmware's ten-millionths. At 0, 0 a device has no fix."""
    latitude, longitude = (
        to_number(texts.get(key) or texts.get(f"{key}i")) for key in ("latitude", "longitude")
    )
    if max(abs(latitude), abs(longitude)) > 180:
        latitude, longitude = latitude / 1e7, longitude / 1e7
    is_valid = abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)
    return (latitude, longitude) if is_valid else (None, None)
