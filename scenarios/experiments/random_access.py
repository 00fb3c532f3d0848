"""The textbook throughput of ALOHA and CSMA, against simulated packets.

    python scenarios/experiments/random_access.py --plot docs/images/random-access.png

Senders that all hear each other send to one listener. Each message is one attempt. The offered load G is the
number of attempts in a packet's time, and the throughput S is the number that get through in that time.
"""

import argparse
import math
from collections.abc import Callable
from typing import NamedTuple

import radiosim as rs

NODES = 200
NEVER = 10**12


class Scheme(NamedTuple):
    packet: int
    """A packet's time, in rounds."""
    slot: int
    """Packets start at multiples of this many rounds."""
    senses: bool
    textbook: Callable[[float], float]


def csma_throughput(load: float, delay: float = 0.1) -> float:
    """Kleinrock and Tobagi's formula, for a propagation delay of this share of a packet."""
    return delay * load * math.exp(-delay * load) / (1 + delay - math.exp(-delay * load))


SCHEMES = {
    "Pure ALOHA": Scheme(1000, 1, False, lambda load: load * math.exp(-2 * load)),
    "Slotted ALOHA": Scheme(1000, 1000, False, lambda load: load * math.exp(-load)),
    "Slotted non-persistent CSMA, a = 0.1": Scheme(10, 1, True, csma_throughput),
}


def attempt(radio, label, message, packet: int, slot: int, senses: bool):
    """Send each message at the start of a slot. With ``senses``, give it up if the channel is busy."""
    while label == "1":
        radio.output((yield radio.listen()))
    while True:
        if (message := radio.next_message()) is None:
            yield radio.sleep(until=NEVER)
            continue
        while radio.round % slot:
            yield radio.sleep(until=radio.round + -radio.round % slot)
        if not (senses and radio.busy):
            # With carrier sense, one more round stands for the propagation delay.
            yield radio.transmit(message, rounds=packet + senses)
            while senses and radio.next_message():
                pass  # These arose while this node kept the channel busy.


def throughput(scheme: Scheme, load: float, packet_times: int, seed: int = 0) -> float:
    """S, over a run that lasts this many packets' times."""
    protocol = rs.Protocol("attempt", attempt, task="traffic")
    # The listener makes no attempts with its own messages.
    every = scheme.packet / load * (NODES - 1) / NODES
    result = rs.run(
        protocol.with_parameters(packet=scheme.packet, slot=scheme.slot, senses=scheme.senses),
        f"complete:n={NODES}",
        labels={node: "1" if node == 0 else "0" for node in range(NODES)},
        traffic=f"poisson:every={every},messages={math.ceil(1.5 * load * packet_times) + 100}",
        max_rounds=packet_times * scheme.packet,
        seed=seed,
    )
    return result.findings["received"]["0"] / packet_times


def plot(points: dict[str, dict[float, float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    loads = [10 ** (step / 50) for step in range(-65, 76)]
    for marker, (name, measured) in zip("os^", points.items(), strict=True):
        [line] = axes.semilogx(loads, [SCHEMES[name].textbook(load) for load in loads], linewidth=1)
        axes.plot(measured.keys(), measured.values(), marker, color=line.get_color(), label=name)
    axes.set(xlabel="Offered load G (attempts per packet time)", ylabel="Throughput S", ylim=(0, 0.85))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_title("Simulated packets (points) and the textbook formulas (lines)")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", frameon=False)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--packet-times", type=int, default=10_000, help="the length of each run")
    parser.add_argument("--plot", metavar="FILE", help="also draw the curves; needs Matplotlib")
    options = parser.parse_args()
    points: dict[str, dict[float, float]] = {name: {} for name in SCHEMES}
    for name, scheme in SCHEMES.items():
        for seed, load in enumerate([0.1, 0.25, 0.5, 1, 2, 4, *([10, 20] if scheme.senses else [])]):
            found = points[name][load] = throughput(scheme, load, options.packet_times, seed)
            print(f"{name}: G = {load:g}, S = {found:.3f}, textbook {scheme.textbook(load):.3f}")
    if options.plot:
        plot(points, options.plot)


if __name__ == "__main__":
    main()
