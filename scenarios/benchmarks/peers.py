"""A flood on a k×k grid in other simulators: `python peers.py NAME K` prints the CPU seconds that it took.

It needs no radiosim, so that it can run in the peers' own environment. Imports are not timed.
"""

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
    print({"simpy": plain_simpy, "wsnsimpy": wsnsimpy, "pydistsim": pydistsim}[sys.argv[1]](int(sys.argv[2])))
