"""Protocols built on a broadcast: acknowledgement, size learning, gathering and gossip."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from radiosim.engine.events import Phase
from radiosim.errors import InputError
from radiosim.labels.layout import layout_for
from radiosim.labels.schemes import Scheme, central_layout
from radiosim.nodes.gathering import Report, gather, gather_central, gossip
from radiosim.nodes.size import Call, Return, size
from radiosim.oracle.gathering import central_labels, gather_labels, size_labels
from radiosim.protocols import express_constructive
from radiosim.protocols.acknowledged import acknowledged_form, acknowledged_phase, acknowledged_rounds
from radiosim.protocols.broadcast import VARIANTS, Variant
from radiosim.protocols.protocol import Bound, Protocol, Shape, on_layers

_BASE_BROADCASTS = {
    variant.name: variant
    for variant in (*VARIANTS.values(), express_constructive.VARIANT)
    if variant.scheme.turns > 1
}
"""The broadcasts that ``over`` can name: those in which a node knows its level mod 3 and hears from above."""

_PHASES: dict[type, Phase] = {
    Call: Phase("size learning"),
    Return: Phase("size learning"),
    Report: Phase("gathering"),
}

_LOG_DEGREE_BITS = Bound("O(log Δ)", lambda s: 5 * s.max_degree.bit_length() + 22)


def _phase_of(scheme: Scheme, payload: object) -> Phase | None:
    return _PHASES.get(type(payload)) or acknowledged_phase(scheme, payload)


def _schedule_rounds(s: Shape) -> int:
    """The length of the paper's gathering schedule: 3(D + (K + 1) log n + 1), with K ≤ 2Δ − 1 slots."""
    return 3 * (s.eccentricity + 2 * s.max_degree * s.log_n + 1)


CENTRAL_ROUNDS = Bound("O(D + Δ log n)", _schedule_rounds)


def _size(variant: Variant) -> Protocol:
    return Protocol(
        "size",
        partial(size, variant.scheme),
        on_layers(partial(size_labels, variant.scheme, variant.plan)),
        "size learning",
        summary="Every node learns n",
        bits=_LOG_DEGREE_BITS,
        rounds=Bound(variant.rounds.text, lambda s: 2 * s.log_n + variant.rounds.value(s)),
        layout=lambda length, _: layout_for(variant.scheme.size_layout, length),
        phase_of=partial(_phase_of, variant.scheme),
        seeded_labels=variant.random,
    )


def _gathering(name: str, variant: Variant, then_broadcast: bool) -> Protocol:
    def rounds(s: Shape) -> int:
        gathered = 2 * s.log_n + acknowledged_rounds(variant, s) + _schedule_rounds(s)
        return gathered + then_broadcast * variant.rounds.value(s)

    first_term, *other_terms = variant.rounds.text.removesuffix(")").split(" + ")
    return Protocol(
        name,
        partial(gossip if then_broadcast else gather, variant.scheme),
        on_layers(partial(gather_labels, variant.scheme, variant.plan)),
        "gossip" if then_broadcast else "gathering",
        summary=f"All messages reach {'every node' if then_broadcast else 'the sink'}, over {variant.name}",
        bits=_LOG_DEGREE_BITS,
        rounds=Bound(" + ".join([first_term, "Δ log n", *other_terms]) + ")", rounds),
        layout=lambda length, _: layout_for(variant.scheme.gather_layout, length),
        phase_of=partial(_phase_of, variant.scheme),
        seeded_labels=variant.random,
    )


def _with_over(compose: Callable[[Variant], Protocol]) -> Protocol:
    """The protocol over ``express``, with a parameter that names another broadcast."""

    def family(over: str | None = None) -> Protocol:
        """``over`` names the broadcast to build on, such as ``fast``. By default it is ``express``."""
        if over is not None and over not in _BASE_BROADCASTS:
            raise InputError(
                "The parameter over must name a broadcast in which levels take turns "
                f"({', '.join(_BASE_BROADCASTS)}), not {over!r:.80}."
            )
        return replace(compose(_BASE_BROADCASTS[over or "express"]), family=family)

    return family()


PROTOCOLS = (
    *map(acknowledged_form, VARIANTS.values()),
    _with_over(_size),
    Protocol(
        "gather-central",
        gather_central,
        on_layers(central_labels),
        "gathering",
        summary="The centralised baseline: each label holds the round in which to send",
        bits=Bound("O(log n)", lambda s: _schedule_rounds(s).bit_length()),
        rounds=CENTRAL_ROUNDS,
        layout=lambda length, _: central_layout(max(1, length)),
        phase_of=lambda payload: _PHASES[Report],
        seeded_labels=False,
    ),
    _with_over(partial(_gathering, "gather", then_broadcast=False)),
    _gathering("gather-constructive", VARIANTS["fast"], then_broadcast=False),
    _with_over(partial(_gathering, "gossip", then_broadcast=True)),
    _gathering("gossip-constructive", VARIANTS["fast"], then_broadcast=True),
)
