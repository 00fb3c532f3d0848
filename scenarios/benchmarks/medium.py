"""What the plain kernel and long packets cost. Run it directly."""

import os
from collections.abc import Iterator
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
        fast, plain = take_turns(works, 3).values()
        yield (
            f"`{protocol}` on `{spec}`: plain kernel / fast",
            f"{plain:.2f} s / {fast:.2f} s",
            f"{plain / fast:.2f}",
        )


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
    for channel in ("collision", "concurrent + lossy:p=0.1", "lora", "interference", "sinr"):
        for length, aligned in ((1, True), (5, True), (5, False)):
            works = {
                str(scale): partial(
                    rs.run, partial(talker, scale, length, aligned), net, channel=channel, max_rounds=10**9
                )
                for scale in (1, 100)
            }
            short, long = take_turns(works, 3).values()
            waits = "waits" if aligned else "waits, drawn 100 times finer"
            work = f"`{channel}`: packets of {100 * length} rounds / of {length}, with {waits}"
            yield work, f"{long:.2f} s / {short:.2f} s", f"{long / short:.2f}"


if __name__ == "__main__":
    print_table(("Work", "CPU time", "Ratio"), kernels())
    print_table(("Work", "CPU time", "Ratio"), long_packets())
