"""What traffic costs: `python scenarios/benchmarks/traffic.py [--links FILE] [--meshtasticator FOLDER]`.

Meshtasticator is optional. Name the folder of your own clone, and it runs on the same links and load.
"""

import argparse
import csv
import math
import random
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import peers
from harness import print_table, take_turns

import radiosim as rs


def write_links(path: Path, nodes: int = 60) -> None:
    """A made-up mesh, in which a node decodes about a fifth of the others."""
    draw = random.Random(0)
    places = [(draw.random(), draw.random()) for _ in range(nodes)]
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["from", "to", "snr"])
        for u in range(nodes):
            for v in range(u):
                snr_db = round(-37 - 35 * math.log10(math.dist(places[u], places[v])) + draw.gauss(0, 4), 1)
                if snr_db > -28:
                    table.writerows([(f"n{u}", f"n{v}", snr_db), (f"n{v}", f"n{u}", snr_db)])


def mesh_run(net: rs.Topology, messages: int, channel: str | None = None) -> rs.Result:
    return rs.run("meshtastic", net, channel=channel, traffic=f"poisson:every=30,messages={messages}")


def csma_run(net: rs.Topology, stretch: int) -> rs.Result:
    protocol = f"csma-flood:rounds={25 * stretch},window={256 * stretch}"
    return rs.run(protocol, net, channel="lora", traffic=f"poisson:every={5000 * stretch},messages=50")


def peak_kilobytes(net: rs.Topology, messages: int) -> float:
    tracemalloc.start()
    mesh_run(net, messages)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1000


def scaling(net: rs.Topology, turns: int) -> None:
    pairs = {
        "Ten times the messages, from 100": (partial(mesh_run, net, 100), partial(mesh_run, net, 1000)),
        "Packets and waits 100 times as long": (partial(csma_run, net, 1), partial(csma_run, net, 100)),
    }
    rows = []
    for name, (small, large) in pairs.items():
        before, after = take_turns({"small": small, "large": large}, turns).values()
        rows.append([name, f"{before:.2f} s", f"{after:.2f} s", f"{after / before:.2f}"])
    before, after = peak_kilobytes(net, 100), peak_kilobytes(net, 1000)
    rows.append(
        [
            "Peak memory, ten times the messages",
            f"{before:.0f} kB",
            f"{after:.0f} kB",
            f"{after / before:.2f}",
        ]
    )
    print_table(["Change", "Before", "After", "Ratio"], rows)


def against_meshtasticator(folder: str, links: Path, lengths: list[int]) -> None:
    """Neither has fading, since Meshtasticator has none. Imports and reading the file are not timed."""
    net, rows = rs.load(links), []
    mesh_run(net, 1)
    for length in lengths:
        command = [sys.executable, peers.__file__, "meshtasticator", folder, str(links), str(length)]
        theirs, messages, packets = map(float, subprocess.check_output(command, text=True).split())
        began = time.process_time()
        result = mesh_run(net, int(messages), "lora")
        ours = time.process_time() - began
        cells = f"{ours:.2f} s", result.transmissions, f"{theirs:.1f} s", int(packets), f"{theirs / ours:.0f}"
        rows.append([int(messages), *cells])
    print_table(
        ["Messages", "radiosim", "Its packets", "Meshtasticator", "Its packets", "Times faster"], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["scaling", "peer"], help="scaling, peer, or both")
    parser.add_argument("--links", type=Path, help="a table of from,to,snr; by default a made-up mesh of 60")
    parser.add_argument("--meshtasticator", metavar="FOLDER", help="a clone of it at a304b7dc; needs pandas")
    parser.add_argument("--messages", nargs="+", type=int, default=[50, 100], help="for Meshtasticator")
    parser.add_argument("--turns", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if (links := options.links) is None:
            write_links(links := Path(folder, "links.csv"))
        if "scaling" in options.parts:
            scaling(rs.load(links), options.turns)
        if "peer" in options.parts and options.meshtasticator:
            against_meshtasticator(options.meshtasticator, links, options.messages)
        elif "peer" in options.parts:
            print("Skipped: name a clone of Meshtasticator with --meshtasticator.")


if __name__ == "__main__":
    main()
