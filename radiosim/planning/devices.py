"""The commands that make a change on a real device."""

import re

_NODE_ID = re.compile(r"!(?!0{8}|f{8})[0-9a-f]{8}", re.IGNORECASE | re.ASCII)
"""A Meshtastic node's address. All zeros is none, and all ones is every node."""

HOW_TO_APPLY = {
    "meshtastic": "Run a command without --dest while connected to that device. "
    "One with --dest goes over the mesh, and needs admin rights on the node.",
    "meshcore": "Type each command in that repeater's console. "
    "A device with the companion firmware needs the repeater firmware first.",
}


def device_command(protocol: str, name: str, role: str | None, hop_limit: int | None) -> str:
    """The command that gives a node this role and hop limit. None leaves one as it is.

    A node's name goes into the command only if it is an address, so no name can become shell syntax.
    """
    if protocol == "meshcore":
        return f"set repeat {'on' if role == 'REPEATER' else 'off'}"
    # The quotes keep an interactive shell from taking ! for its history.
    words = ["meshtastic", f"--dest '{name}'"] if _NODE_ID.fullmatch(name) else ["meshtastic"]
    settings = {"device.role": role, "lora.hop_limit": hop_limit}
    return " ".join(words + [f"--set {key} {value}" for key, value in settings.items() if value is not None])
