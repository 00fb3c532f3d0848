"""A discrete-event simulator of radio networks whose nodes know only a few-bit label.

>>> import radiosim as rs
>>> rs.run("domination", "path:n=5").rounds
7
"""

import importlib
from typing import TYPE_CHECKING

from radiosim.common.version import __version__ as __version__

if TYPE_CHECKING:
    from radiosim.api import compare, label, run
    from radiosim.channels.air import Air, Reception
    from radiosim.channels.conformance import check_channel
    from radiosim.channels.forms import impairment, per_listener
    from radiosim.engine.payloads import COLLISION, Bundle, Message
    from radiosim.engine.radio import Radio
    from radiosim.errors import ChannelError, InputError, NodeError, RadiosimError, RadiosimWarning
    from radiosim.labels.file import Labels, Planned
    from radiosim.labels.layout import Layout
    from radiosim.logs.queries.diff import diff
    from radiosim.logs.referee.verify import verify
    from radiosim.protocols.protocol import Protocol
    from radiosim.readers.loading import load
    from radiosim.result import Result
    from radiosim.simulation import Simulation
    from radiosim.sweeps.sweep import sweep
    from radiosim.sweeps.trials import trials
    from radiosim.tasks.task import Task
    from radiosim.topology.graph import Topology
    from radiosim.viz.inline import replay
    from radiosim.viz.page import write_html
    from radiosim.viz.spread import plot_spread
    from radiosim.viz.timeline import plot_timeline

__all__ = [
    "COLLISION",
    "Air",
    "Bundle",
    "ChannelError",
    "InputError",
    "Labels",
    "Layout",
    "Message",
    "NodeError",
    "Planned",
    "Protocol",
    "Radio",
    "RadiosimError",
    "RadiosimWarning",
    "Reception",
    "Result",
    "Simulation",
    "Task",
    "Topology",
    "check_channel",
    "compare",
    "diff",
    "impairment",
    "label",
    "load",
    "per_listener",
    "plot_spread",
    "plot_timeline",
    "replay",
    "run",
    "sweep",
    "trials",
    "verify",
    "write_html",
]

# Names load on first use, so that `radiosim --help` does not wait for NumPy.
_NAMES_IN = {
    "api": ("compare", "label", "run"),
    "channels.air": ("Air", "Reception"),
    "channels.conformance": ("check_channel",),
    "channels.forms": ("impairment", "per_listener"),
    "engine.payloads": ("COLLISION", "Bundle", "Message"),
    "engine.radio": ("Radio",),
    "errors": ("ChannelError", "InputError", "NodeError", "RadiosimError", "RadiosimWarning"),
    "labels.file": ("Labels", "Planned"),
    "labels.layout": ("Layout",),
    "logs.queries.diff": ("diff",),
    "logs.referee.verify": ("verify",),
    "protocols.protocol": ("Protocol",),
    "result": ("Result",),
    "simulation": ("Simulation",),
    "sweeps.sweep": ("sweep",),
    "sweeps.trials": ("trials",),
    "tasks.task": ("Task",),
    "topology.graph": ("Topology",),
    "readers.loading": ("load",),
    "viz.inline": ("replay",),
    "viz.page": ("write_html",),
    "viz.spread": ("plot_spread",),
    "viz.timeline": ("plot_timeline",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_IN.items():
            if name in names:
                value = globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
