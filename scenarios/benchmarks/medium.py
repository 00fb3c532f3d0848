"""What the plain kernel and long packets cost. Run it directly."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from harness import print_table, take_turns

import radiosim as rs

Row = tuple[str, str, str]


def run_on(kernel: str, *arguments: Any, **options: Any) -> None:
    os.environ["RADIOSIM_KERNEL"] = kernel
    rs.run(*arguments, **options)
    del os.environ["RADIOSIM_KERNEL"]


def kernels() -> Iterator[Row]:
    for protocol, spec in (
        ("flood", "path:n=10000"),
        ("express", "grid:rows=100,cols=100"),
        ("decay", "geometric:n=1000"),
    ):
        net = rs.load(spec)
        labels = rs.label(protocol, net)
        works = {
            kernel: partial(run_on, kernel, protocol, net, labels=labels) for kernel in ("fast", "plain")
        }
        yield compared(f"`{protocol}` on `{spec}`: plain kernel / fast", works)


def talker(scale: int, length: int, aligned: bool, radio: rs.Radio, label: str, message: object) -> Any:
    """Send ten packets, each after listening for a random time. ``scale`` stretches packets and waits."""
    for _ in range(10):
        slots = 60 * length * radio.random.random()
        until = radio.round + (int(slots) * scale if aligned else int(slots * scale))
        while radio.round < until:
            yield radio.listen(until=until)
        yield radio.transmit("hello", rounds=length * scale)


def long_packets() -> Iterator[Row]:
    net = rs.load("geometric:n=300,degree=12")
    for channel in ("collision", "lora:unmeasured_db=0,snr=measured", "sinr"):
        for length, aligned in ((1, True), (5, True), (5, False)):
            programs = {str(scale): partial(talker, scale, length, aligned) for scale in (1, 100)}
            options = {"channel": channel, "max_rounds": 10**9}
            works = {key: partial(rs.run, program, net, **options) for key, program in programs.items()}
            waits = "the same waits stretched" if aligned else "waits drawn 100 times more finely"
            yield compared(f"`{channel}`: packets of {100 * length} rounds / of {length}, {waits}", works)
    works = {
        str(scale): partial(
            rs.run,
            f"csma-flood:rounds={10 * scale},window={32 * scale}",
            net,
            traffic=f"poisson:every={500 * scale},messages=20",
        )
        for scale in (1, 100)
    }
    yield compared("`csma-flood`: packets, window and gaps × 100 / × 1", works)


def compared(work: str, works: Mapping[str, Callable[[], object]]) -> Row:
    first, second = take_turns(works, 3).values()
    return work, f"{second:.2f} s / {first:.2f} s", f"{second / first:.2f}"


if __name__ == "__main__":
    print_table(("Work", "CPU time", "Ratio"), [*kernels(), *long_packets()])
