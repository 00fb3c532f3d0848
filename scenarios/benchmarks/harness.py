"""Shared by the benchmarks: measuring in fresh processes, and printing Markdown tables."""

import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the whole process."""


Work = Callable[[], float | None]
"""It may return its own seconds, to leave its set-up out. It must be picklable."""


def measure(works: Mapping[str, Work], repeats: int = 3) -> dict[str, Cost]:
    """The median cost of each work. They take turns, so that a slow minute falls on all alike."""
    samples: dict[str, list[Cost]] = {name: [] for name in works}
    for _ in range(repeats):
        for name, work in works.items():
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                samples[name].append(pool.submit(_cost_of, work).result())
    return {name: Cost(*map(statistics.median, zip(*costs, strict=True))) for name, costs in samples.items()}


def take_turns(works: Mapping[str, Callable[[], object]], turns: int) -> dict[str, float]:
    """The median CPU seconds of each short work, all in this process. A first turn warms them up."""
    samples: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(1 + turns):
        for name, work in works.items():
            began = time.process_time()
            work()
            samples[name].append(time.process_time() - began)
    return {name: statistics.median(seconds[1:]) for name, seconds in samples.items()}


def _cost_of(work: Work) -> Cost:
    began = time.perf_counter()
    own_seconds = work()
    seconds = time.perf_counter() - began if own_seconds is None else own_seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
