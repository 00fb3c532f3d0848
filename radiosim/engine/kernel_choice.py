"""Choosing the kernel: the fast one, unless the user or a changed SimPy rules it out."""

import functools
import os
from collections.abc import Callable
from random import Random
from typing import Any

import simpy

from radiosim.common.text import warn
from radiosim.engine.fast_kernel import FastKernel
from radiosim.engine.kernel import AFTER_THE_NODES, AFTER_THE_USERS, Kernel
from radiosim.engine.plain_kernel import PlainKernel
from radiosim.engine.radio import Radio, Steps
from radiosim.engine.requests import Requests
from radiosim.errors import InputError, NodeError

_NAMES = ("a", "b", "c")
_MOST_STEPS = 100


def chosen_kernel() -> type[Kernel]:
    """The kernel for a run that starts now."""
    wanted = os.environ.get("RADIOSIM_KERNEL") or "fast"
    if wanted not in ("plain", "fast"):
        raise InputError(f"RADIOSIM_KERNEL must be plain or fast, not {wanted!r}.")
    return FastKernel if wanted == "fast" and _fast_kernel_works() else PlainKernel


@functools.cache
def _fast_kernel_works() -> bool:
    """Play a small run on both kernels, ending in a wait, an exception or a stray event, and compare."""
    endings: list[Callable[[Radio], object]] = [
        Radio.listen,
        _fail,
        lambda radio: simpy.Environment().event(),
    ]
    try:
        if all(_trace(FastKernel, ending) == _trace(PlainKernel, ending) for ending in endings):
            return True
    except Exception:
        pass
    warn(
        "This SimPy differs inside from the one that radiosim's fast kernel was written for, so runs use the "
        "plain kernel. The results are the same, but take longer. RADIOSIM_KERNEL=plain silences this."
    )
    return False


def _trace(kind: type[Kernel], last_action: Callable[[Radio], Any]) -> list[object]:
    """Who ran when, and with what result, in a run that uses every method of the kernel."""
    requests = Requests(len(_NAMES), lambda node, started: Random(0))
    kernel = kind(requests, _NAMES)
    env = kernel.env
    trace: list[object] = []

    def program(node: int) -> Steps[None]:
        radio = Radio(requests, node)
        for until in (1, 9, 9):
            trace.append((node, (yield radio.sleep(until)), env.now))
        if node == len(_NAMES) - 1:
            yield last_action(radio)

    kernel.start_nodes(range(len(_NAMES)), program)
    medium = kernel.start_medium(_medium(kernel, trace))
    env.timeout(1).callbacks.append(lambda event: trace.append("user"))
    try:
        for _ in range(_MOST_STEPS):
            if not medium.is_alive:
                return [*trace, "ended"]
            env.step()
    except (NodeError, MemoryError) as error:
        trace.append(str(error))
    return trace


def _fail(radio: Radio) -> None:
    # The kernels pass this kind of error on as it is. Describing any other would cost milliseconds.
    raise MemoryError("failed")


def _medium(kernel: Kernel, trace: list[object]) -> Steps[None]:
    nodes = range(len(_NAMES))
    for rounds in range(3):
        yield kernel.timeout(rounds, AFTER_THE_NODES)
        kernel.check_waits()
        trace.append(kernel.env.now)
        yield kernel.timeout(0, AFTER_THE_USERS)
        trace.append(kernel.env.peek())
        if rounds == 0:
            kernel.deliver(nodes, [0, 0, 1], {0: "x", 1: "y"}, 1)
        elif rounds == 1:
            kernel.wake(nodes, 2)
