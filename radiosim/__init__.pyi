# The exported names. lazy_loader reads this list, and so do editors and type checkers.
from .api import compare as compare
from .api import label as label
from .api import run as run
from .channels.air import Air as Air
from .channels.air import Reception as Reception
from .channels.conformance import check_channel as check_channel
from .channels.forms import impairment as impairment
from .channels.forms import per_listener as per_listener
from .engine.payloads import COLLISION as COLLISION
from .engine.payloads import Bundle as Bundle
from .engine.payloads import Message as Message
from .engine.radio import Radio as Radio
from .errors import ChannelError as ChannelError
from .errors import InputError as InputError
from .errors import NodeError as NodeError
from .errors import RadiosimError as RadiosimError
from .errors import RadiosimWarning as RadiosimWarning
from .labels.file import Labels as Labels
from .labels.file import Planned as Planned
from .labels.layout import Layout as Layout
from .logs.queries.diff import diff as diff
from .logs.referee.verify import verify as verify
from .protocols.protocol import Protocol as Protocol
from .readers.loading import load as load
from .result import Result as Result
from .simulation import Simulation as Simulation
from .sweeps.sweep import sweep as sweep
from .sweeps.trials import trials as trials
from .tasks.task import Task as Task
from .topology.graph import Topology as Topology
from .viz.inline import replay as replay
from .viz.page import write_html as write_html
from .viz.spread import plot_spread as plot_spread
from .viz.timeline import plot_timeline as plot_timeline

__version__: str
