"""``plan``: search on the fast model, measure with the node processes, and assemble the answer."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from radiosim.channels.chain import ChannelLike
from radiosim.common import progress
from radiosim.common.arrays import Ints
from radiosim.common.files import PathLike
from radiosim.common.limits import whole_number
from radiosim.config import RunConfig
from radiosim.errors import InputError
from radiosim.oracle.roles.alternatives import alternatives
from radiosim.oracle.roles.choices import Choices, choices_for, fully_measured
from radiosim.oracle.roles.mesh import MUTE, hop_limit_of, setting
from radiosim.oracle.roles.model import Model
from radiosim.oracle.roles.search import Found, effects, flood_cost, floods_for, losses_on_failure, search
from radiosim.planning.answer import MeshPlan
from radiosim.planning.devices import device_command
from radiosim.planning.measuring import RUNS, Measurement, estimate, measure
from radiosim.planning.question import MAX_NODES, Question, number_in
from radiosim.planning.records import Change, Critical, Evidence, Figures, Service
from radiosim.protocols.registry import ProtocolLike

_MEASURED_LINK_VISITS = 35_000
"""For each node of the mesh, the work that goes into measuring one plan by default."""
_MENDABLE_EXCESS = 1.2
"""A plan that is further over the limit than this shows that the limit cannot be met."""
_CRITICAL_NODES, _FAILURE_RUNS = 3, 5


def plan(
    protocol: ProtocolLike,
    topology: Any,
    *,
    labels: Mapping[Any, str] | PathLike | None = None,
    traffic: str | None = None,
    channel: ChannelLike = None,
    airtime: float = 1.0,
    changes: int | None = None,
    only: str | Iterable[object] | None = None,
    hop_limits: bool = False,
    link_error_db: float = 5.0,
    effort: float = 1.0,
    seed: int = 0,
) -> MeshPlan:
    """Choose the roles with which a Meshtastic or MeshCore mesh reaches most nodes for its airtime.

    Every node is a source of messages. The plan is found on a fast model, and then measured against today's
    roles by the real node processes. If it is not clearly better, the answer is to change nothing.

    Parameters
    ----------
    protocol : str
        ``"meshtastic"`` or ``"meshcore"``, with any parameters, as in ``"meshtastic:preset=MEDIUM_FAST"``.
    topology : str, path, Topology or networkx.Graph
        The links with their SNRs: anything that ``load`` takes.
    labels : path or mapping, optional
        Today's roles, as a table with the columns name, role and optionally hop_limit. By default they are
        those in the network's file, and otherwise the firmware's.
    traffic : str, optional
        The load, by default ``"poisson:every=30"``. Its ``messages`` are those on which the plan is
        measured: by default 3,000, or as few as 600 where floods are costly.
    channel : str, model or list, optional
        As for ``run``. It must decide reception by ``lora``.
    airtime : float, default 1
        The most sends per message, as a multiple of today's.
    changes : int, optional
        Change at most this many nodes.
    only : list or str, optional
        Change only these nodes. A string joins their names with ``+``. By default, any node may change
        unless its role has another job, such as SENSOR.
    hop_limits : bool, default False
        Also choose each node's hop limit. It is for Meshtastic only.
    link_error_db : float, default 5
        How wrong the SNRs may be, as a standard deviation. Half of the search runs with such errors.
    effort : float, default 1
        A factor on the length of the search.
    seed : int, default 0
        Seeds the search and the measurement. The same seed always gives the same plan.

    Returns
    -------
    MeshPlan
        The changes, what they gain, and the weak spots that remain.

    Examples
    --------
    >>> import radiosim as rs
    >>> quick = {"effort": 0.05, "traffic": "poisson:messages=150"}
    >>> plan = rs.plan("meshtastic", "path:n=3", channel="lora:unmeasured_db=0", **quick)
    >>> plan.changes, plan.roles["1"]
    ((), 'CLIENT')
    """
    airtime, effort = number_in("airtime", airtime, 0.01, 100), number_in("effort", effort, 0.01, 100)
    link_error_db = number_in("The link error", link_error_db, 0, 30)
    most_changes = MAX_NODES if changes is None else whole_number("The number of changes", changes, 10**9)
    question = Question(
        RunConfig(protocol, topology, labels=labels, traffic=traffic, channel=channel, seed=seed)
    )
    if hop_limits and not question.roles.has_hop_limit:
        raise InputError("MeshCore's nodes have no hop limit of their own to choose.")
    mesh, today = question.mesh, question.today
    choices = choices_for(
        mesh, today, question.role_numbers, question.changeable(only), bool(hop_limits), most_changes
    )
    messages = question.traffic.messages if "messages" in (traffic or "") else None
    if messages is not None and messages < 2 * RUNS:
        raise InputError(f"plan needs at least {2 * RUNS} messages to measure with, not {messages}.")

    progress.report("Compiling the model, which is slow only once", 0, 1)
    model = Model(mesh, link_error_db, question.seed)
    cost = flood_cost(model, today)
    floods = int(effort * floods_for(mesh.nodes, cost))
    messages = messages or _messages_for(mesh.nodes, cost)
    before = measure(question, today, messages, "Simulating today's roles")
    found, after = _search_and_measure(question, model, choices, airtime, floods, messages, before)
    accepted, verdict = judge(before, after, airtime)
    chosen, after = (found.plan, after) if accepted else (today, before)

    progress.report("Ranking the changes", 0, 1)
    return MeshPlan(
        protocol=question.protocol.spec,
        channel=question.channel_name,
        traffic=replace(question.traffic, messages=messages).spec,
        seed=question.seed,
        airtime=airtime,
        verdict=verdict,
        changes=_changes(question, model, Found(chosen, found.price / before.sends.mean()), floods // 8),
        before=_figures(before),
        after=_figures(after),
        reach_gain=estimate(after.reach - before.reach),
        sends_change=estimate(after.sends - before.sends),
        service=_service(question, before, after),
        critical=_critical(question, model, chosen, after, messages, floods // 12),
        evidence=_evidence(question),
        labels=question.labels(chosen),
        _question=question,
        _alternatives=partial(
            alternatives, mesh, choices, chosen, link_error_db, question.seed, floods // 10
        ),
    )


def _search_and_measure(
    question: Question,
    model: Model,
    choices: Choices,
    airtime: float,
    floods: int,
    messages: int,
    before: Measurement,
) -> tuple[Found, Measurement]:
    """A plan and its measurement. If it proves a little over the limit, the search aims lower and repeats."""
    aim = airtime
    for again in (False, True, True):
        found = search(model, choices, aim, floods, "Searching again" if again else "Searching", again)
        if (found.plan == choices.today).all():
            return found, before
        after = measure(question, found.plan, messages, "Simulating the plan")
        excess = after.sends.mean() / (airtime * before.sends.mean())
        if not _over_limit(before, after, airtime) or excess > _MENDABLE_EXCESS:
            break
        aim /= excess
    return found, after


def _over_limit(before: Measurement, after: Measurement, airtime: float) -> bool:
    return estimate(after.sends - airtime * before.sends).low > 0


def _messages_for(nodes: int, cost: float) -> int:
    """As many messages as the node processes can simulate in about the time of the search."""
    return int(np.clip(_MEASURED_LINK_VISITS * max(nodes, 60) / cost // 300, 2, 10)) * 300


def judge(before: Measurement, after: Measurement, airtime: float) -> tuple[bool, str]:
    """Whether to recommend the plan, and a sentence that says why.

    It must have clearly more reach, unless it is there to meet a limit below today's airtime. "Clearly" means
    that the 95% interval of the difference leaves out 0.
    """
    gain, extra = estimate(after.reach - before.reach), estimate(after.sends - before.sends)
    over_limit = _over_limit(before, after, airtime)
    ratio = after.sends.mean() / max(before.sends.mean(), 1e-9)
    better, cheaper = gain.low > 0, extra.high < 0
    outcome = (
        f"Reach goes from {before.reach.mean():.1%} to {after.reach.mean():.1%}, "
        f"for {ratio:.0%} of today's airtime."
    )
    if over_limit and airtime < 1:
        missed = f"No plan was found within {airtime:.0%} of today's airtime."
        if cheaper and gain.value >= 0:
            return True, f"{missed} This one comes nearest. {outcome}"
        return False, f"{missed} The nearest takes {ratio:.0%}, and no change is clearly better."
    if over_limit:
        return False, (
            f"The best plan found took {ratio:.0%} of today's airtime in the full simulation, which is "
            "over the limit. Within the limit, no change is clearly better."
        )
    if better or (airtime < 1 and cheaper):
        return True, outcome
    verdict = "No change is clearly better than today's roles."
    if ratio < 0.9 and gain.high >= 0:
        verdict += f" About the same reach is possible with {ratio:.0%} of the airtime, if you ask for less."
    elif airtime <= 1:
        verdict += " A new router often needs more airtime than today's: try --airtime 1.2."
    return False, verdict


def _figures(measured: Measurement) -> Figures:
    reach, sends = estimate(measured.reach, 0, 1), estimate(measured.sends, 0)
    return Figures(reach.value, sends.value, (reach.low, reach.high), (sends.low, sends.high))


def _changes(question: Question, model: Model, found: Found, floods: int) -> tuple[Change, ...]:
    """The plan's changes by falling worth, which is the reach gained plus the price of the sends saved."""
    today, devices, changes = question.today, question.network.devices, []
    nodes = np.flatnonzero(found.plan != today)
    if not len(nodes):
        return ()
    reach, sends = effects(model, today, found.plan, 1 - min(0.15, max(0.05, 1 / len(nodes))), floods)
    old, new = (question.settings(question.labels(each)) for each in (today, found.plan))
    for node in nodes[np.argsort((found.price * sends - reach)[nodes], kind="stable")].tolist():
        name = question.network.names[node]
        (old_role, old_limit), (role, limit) = old[node], new[node]
        command = device_command(
            question.protocol.name,
            name,
            None if role == old_role else role,
            None if limit == old_limit else limit,
        )
        worth = round(float(reach[node]), 5), round(float(sends[node]), 3)
        long_name = devices[node].long_name if devices else ""
        changes.append(Change(name, long_name, old_role, role, old_limit, limit, *worth, command))
    return tuple(changes)


def _service(question: Question, before: Measurement, after: Measurement) -> tuple[Service, ...]:
    shares = zip(
        question.network.names,
        before.received.round(4).tolist(),
        after.received.round(4).tolist(),
        strict=True,
    )
    return tuple(sorted(map(Service._make, shares), key=lambda service: service.after))


def _critical(
    question: Question, model: Model, chosen: Ints, after: Measurement, messages: int, floods: int
) -> tuple[Critical, ...]:
    """The model picks the nodes whose failure would hurt most, and the node processes measure how much."""
    losses, critical = losses_on_failure(model, chosen, floods), []
    settings = question.settings(question.labels(chosen))
    for node in np.argsort(-losses, kind="stable")[:_CRITICAL_NODES].tolist():
        if losses[node] > 0:
            failed, name = chosen.copy(), question.network.names[node]
            failed[node] = setting(MUTE, hop_limit_of(chosen[node]))
            reach = measure(question, failed, messages, f"Simulating without {name}", _FAILURE_RUNS).reach
            lost = estimate(after.reach[:_FAILURE_RUNS] - reach)
            critical.append(Critical(name, settings[node][0], lost))
    return tuple(sorted(critical, key=lambda node: -node.reach_lost.value))


def _evidence(question: Question) -> Evidence:
    mesh = question.mesh
    pairs = np.minimum(mesh.senders, mesh.listeners) * mesh.nodes + np.maximum(mesh.senders, mesh.listeners)
    directions = np.bincount(np.unique(pairs, return_inverse=True)[1], mesh.measured).astype(np.int64)
    neither, one_way, both_ways = np.bincount(directions, minlength=3).tolist()
    protected = int((~fully_measured(mesh)).sum())
    return Evidence(mesh.nodes, int(mesh.reported.sum()), both_ways, one_way, neither, protected)
