"""A replay that shows the viewer in a notebook."""

import html

from radiosim.common.files import PathLike
from radiosim.common.text import printable
from radiosim.errors import InputError
from radiosim.logs.queries.replay import Replay, scanned
from radiosim.viz.page import Limits, TooLarge, page_of
from radiosim.viz.wording import outcome

# The page is saved within the notebook, and is built each time that a cell ends in a replay.
LIMITS = Limits(nodes=20_000, edges=200_000, events=1_000_000)
MAX_BYTES = 8_000_000

_FRAME_STYLE = "width:100%;height:680px;box-sizing:border-box;border:1px solid #d9dfe5"


class ViewableReplay(Replay):
    """A replay that a notebook displays as the viewer."""

    def _repr_html_(self) -> str:
        """The viewer in a sandboxed frame, whose script can run but cannot reach the notebook."""
        try:
            page = page_of(scanned(self), LIMITS)
            if len(page) > MAX_BYTES:
                raise TooLarge(f"{MAX_BYTES // 10**6} MB")
        except TooLarge as error:
            return self._caption(
                f"It is too large to play in a notebook, which takes up to {error}. Write a page with "
                'rs.write_html(replay, "run.html"), or draw it with rs.plot_spread(replay).'
            )
        except InputError as error:
            return self._caption(str(error))
        return (
            f'{self._caption("")}<iframe sandbox="allow-scripts allow-downloads" title="radiosim viewer" '
            f'style="{_FRAME_STYLE}" srcdoc="{html.escape(page)}"></iframe>'
        )

    def _caption(self, more: str) -> str:
        """A line on the run. It is all that shows in an untrusted notebook, which drops frames."""
        run = scanned(self)
        text = html.escape(printable(f"Replay of {run.path.name}: {outcome(run)}. {more}".strip()))
        return f'<p class="tex2jax_ignore mathjax_ignore">{text}</p>'


def replay(path: PathLike) -> Replay:
    """Read an event log, and recompute the run's result from its events.

    Parameters
    ----------
    path : str or path
        A log written by ``run(..., log=path)``. It may be compressed, or cut off.

    Returns
    -------
    Replay
        The result, and methods that question the log, such as ``state_at`` and ``story``. A notebook
        displays it as the viewer.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.run("domination", "path:n=5", log="run.jsonl")
    >>> replay = rs.replay("run.jsonl")
    >>> replay.result == result
    True
    >>> replay.state_at(3).sending
    ('1',)
    """
    return ViewableReplay(path)
