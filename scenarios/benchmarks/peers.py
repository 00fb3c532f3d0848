"""A flood on a k×k grid in other simulators: `python peers.py NAME K` prints the CPU seconds that it took.

`python peers.py meshtasticator FOLDER LINKS MESSAGES` does the same for a mesh with traffic, and also prints
the number of messages and of packets.

It needs no radiosim, so that it can run in the peers' own environment. Imports are not timed.
"""

import csv
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any


def simpy_flood(nodes: int, neighbors: Callable[[int], list[int]]) -> list[Any]:
    """The leanest script for the job: no collisions, labels or log."""
    import simpy

    env = simpy.Environment()
    informed = [env.event() for _ in range(nodes)]

    def node(number: int) -> Iterator[simpy.Event]:
        yield informed[number]
        yield env.timeout(1)
        for neighbor in neighbors(number):
            if not informed[neighbor].triggered:
                informed[neighbor].succeed()

    for number in range(nodes):
        env.process(node(number))
    informed[0].succeed()
    env.run()
    return informed


def plain_simpy(side: int) -> float:
    simpy_flood(1, lambda number: [])
    began = time.process_time()
    informed = simpy_flood(side * side, partial(grid_neighbors, side))
    seconds = time.process_time() - began
    assert all(event.processed for event in informed)
    return seconds


def build_ns3(program: Path) -> bool:
    """Say whether it could be built, which takes g++ and libns3-dev."""
    source = Path(__file__).with_name("ns3_flood.cc")
    command = ["g++", "-O2", "-std=c++17", source, "-o", program, "-lns3-network", "-lns3-core"]
    try:
        return subprocess.run(command, stderr=subprocess.DEVNULL, check=False).returncode == 0
    except FileNotFoundError:
        return False


def wsnsimpy(side: int) -> float:
    """Its plain node, which has no collisions. Its own set-up is cubic, so neighbours are filled in here."""
    from wsnsimpy import wsnsimpy as wsn

    class Flooder(wsn.Node):
        tx_range = 1
        informed = False

        def on_receive(self, sender: int | None) -> Iterator[Any]:
            if not self.informed:
                self.informed = True
                yield self.timeout(1)
                self.send(wsn.BROADCAST_ADDR)

    began = time.process_time()
    simulator = wsn.Simulator(until=None, timescale=0)
    nodes = simulator.nodes = [Flooder(simulator, n, divmod(n, side)) for n in range(side * side)]
    for node in nodes:
        node.neighbor_distance_list = [(1, nodes[neighbor]) for neighbor in grid_neighbors(side, node.id)]
    nodes[0].start_process(nodes[0].on_receive(None))
    simulator.run()
    seconds = time.process_time() - began
    assert all(node.informed for node in nodes)
    return seconds


def pydistsim(side: int) -> float:
    """Its own mesh and its own Flood, with its checks of restrictions off."""
    from pydistsim import NetworkGenerator, Simulation
    from pydistsim.demo_algorithms.broadcast import Flood

    began = time.process_time()
    network = NetworkGenerator.generate_mesh_network(a=side, b=side)
    Simulation(network, (Flood,), check_restrictions=False).run()
    seconds = time.process_time() - began
    assert all("information" in node.memory for node in network.nodes())
    return seconds


def meshtasticator(folder: str, links: str, messages: int) -> tuple[float, int, int]:
    """Its nodes, from a clone in ``folder``, on a table of from,to,snr with a message every 30 s.

    All are clients with a hop limit of 3. Its windows, plots and files are never touched.
    """
    sys.path.insert(0, folder)
    sys.dont_write_bytecode = True
    import simpy
    from lib.config import CONFIG as config
    from lib.discrete_event import BroadcastPipe
    from lib.node import MeshNode, NodeConfig
    from lib.phy import estimate_path_loss
    from lib.point import Point

    with open(links, newline="", encoding="utf-8") as file:
        snr_db = {(row["from"], row["to"]): float(row["snr"]) for row in csv.DictReader(file)}
    names = sorted({name for pair in snr_db for name in pair})
    random.seed(0)
    # No motion, outside traffic or retries. It adds 4 to the coding rate, so 1 gives the true airtime.
    config.NR_NODES, config.SIMTIME = len(names), 30_000 * messages
    config.MOVEMENT_ENABLED, config.INTERFERENCE_LEVEL, config.maxRetransmission = False, -1, 0
    config.current_preset["cr"] = 1
    # Its nodes share one spot, and its offset for each link makes up the SNR of the table.
    config.NOISE_LEVEL = config.current_preset["sensitivity"] + 17.5
    without_offset = config.PTX - estimate_path_loss(config, 0, config.FREQ) - config.NOISE_LEVEL
    for u, sender in enumerate(names):
        for v, listener in enumerate(names):
            wanted = snr_db.get((sender, listener), snr_db.get((listener, sender), -100))
            config.LINK_OFFSET[u, v] = without_offset - wanted

    began = time.process_time()
    env = simpy.Environment()
    nodes: list[Any] = []
    made: list[Any] = []
    shared = config, nodes, env, BroadcastPipe(env), 30_000 * len(names), made, [[] for _ in names], [], []
    numbering = {"val": 0}
    nodes += [MeshNode(*shared, NodeConfig(n, Point(0, 0, config.HM)), numbering) for n in range(len(names))]
    env.run(until=config.SIMTIME)
    return time.process_time() - began, len(made), sum(node.nrPacketsSent for node in nodes)


def grid_neighbors(side: int, number: int) -> list[int]:
    row, col = divmod(number, side)
    neighbors = []
    if row:
        neighbors.append(number - side)
    if col:
        neighbors.append(number - 1)
    if col < side - 1:
        neighbors.append(number + 1)
    if row < side - 1:
        neighbors.append(number + side)
    return neighbors


if __name__ == "__main__":
    if sys.argv[1] == "meshtasticator":
        print(*meshtasticator(sys.argv[2], sys.argv[3], int(sys.argv[4])))
    else:
        floods = {"simpy": plain_simpy, "wsnsimpy": wsnsimpy, "pydistsim": pydistsim}
        print(floods[sys.argv[1]](int(sys.argv[2])))
