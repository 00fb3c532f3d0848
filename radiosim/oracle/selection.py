"""Choosing senders so that many targets, by weight, hear exactly one (Chlamtac, Weinstein 1991)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain


def guaranteed_share(most_senders: int) -> float:
    """The share of weight that ``select_senders`` informs when no target has more senders than this.

    The targets fall into J = ⌊log₂ most_senders⌋ + 1 classes, class j having 2^j ≤ d < 2^(j+1) senders.
    Sending with probability p = 2^−j informs one with probability d·p·(1−p)^(d−1) ≥ 1/4: in that range
    the expression falls with d, so it is at least its value at d = 2/p, and that is at least 1/4 for
    p ≤ 1/2. For j = 0 it is 1. The heaviest class holds 1/J of the weight.
    """
    return 1 / (4 * max(1, most_senders).bit_length())


def select_senders(reach: Mapping[int, Sequence[int]], weight: Mapping[int, float]) -> list[int]:
    """Choose senders so that a guaranteed share of the targets' weight hears exactly one of them.

    This is the method of conditional expectations: take the best sending probability 2^−j, then decide
    the senders one by one. The cost is the total length of the lists in ``reach``.

    Parameters
    ----------
    reach
        For each possible sender, the targets in its range.
    weight
        For each target, the value of informing it.

    Returns
    -------
    list of int
        The senders. See ``guaranteed_share`` for the weight that they inform.

    Examples
    --------
    >>> select_senders({0: [2], 1: [2]}, {2: 1.0})  # If both sent, they would collide at 2.
    [1]
    """
    undecided = dict(Counter(chain.from_iterable(reach.values())))
    if not undecided:
        return []
    p = _best_probability(undecided, weight)
    # With k senders undecided: the chance that none of them sends, and that exactly one does.
    none = [(1 - p) ** k for k in range(max(undecided.values()) + 1)]
    one = [0.0] + [k * p * none[k - 1] for k in range(1, len(none))]
    sending = dict.fromkeys(undecided, 0)
    chosen = []
    for sender, targets in reach.items():
        gain = 0.0
        for target in targets:
            others = undecided[target] = undecided[target] - 1
            if sending[target] == 0:
                gain += weight[target] * (none[others] - one[others])
            elif sending[target] == 1:
                gain -= weight[target] * none[others]
        if gain > 0:
            chosen.append(sender)
            for target in targets:
                sending[target] += 1
    return chosen


def _best_probability(senders_of: Mapping[int, int], weight: Mapping[int, float]) -> float:
    weight_at: dict[int, float] = {}
    for target, senders in senders_of.items():
        weight_at[senders] = weight_at.get(senders, 0) + weight[target]

    def expected(p: float) -> float:
        return sum(total * d * p * (1 - p) ** (d - 1) for d, total in weight_at.items())

    return max((0.5**j for j in range(max(weight_at).bit_length() + 1)), key=expected)


def heard_from(senders: Iterable[int], reach: Mapping[int, Sequence[int]]) -> list[int]:
    """The targets that exactly one of these senders reaches."""
    alone: dict[int, bool] = {}
    for sender in senders:
        for target in reach[sender]:
            alone[target] = target not in alone
    return [target for target, heard in alone.items() if heard]


def is_good_selection(
    senders: Iterable[int], reach: Mapping[int, Sequence[int]], weight: Mapping[int, float]
) -> bool:
    """Check a result of ``select_senders``.

    Parameters
    ----------
    senders
        The chosen senders.
    reach
        For each possible sender, the targets in its range.
    weight
        For each target, the value of informing it.

    Returns
    -------
    bool
        Whether the targets that hear exactly one sender have the guaranteed share of the weight.
    """
    senders_of = Counter(chain.from_iterable(reach.values()))
    owed = guaranteed_share(max(senders_of.values(), default=1)) * sum(weight[t] for t in senders_of)
    return sum(weight[target] for target in heard_from(senders, reach)) >= owed * (1 - 1e-9)
