"""A SimPy process of your own watches a run, and crashes the busiest node halfway through it."""

import radiosim as rs


def monitor(sim):
    while sim.done < sim.topology.nodes / 2:
        yield sim.env.timeout(1)
    busiest = sim.topology.names[sim.per_node.transmissions.argmax()]
    print(
        f"Round {sim.round}: crashing node {busiest}, which sent {sim.per_node[busiest].transmissions} times"
    )
    sim.crash(busiest)


sim = rs.Simulation("trickle:k=2", "geometric:n=150", log="crash.jsonl")
sim.env.process(monitor(sim))
print(sim.run())

# The log holds what the process did, so the referee and the viewer can follow.
print(*rs.replay("crash.jsonl").events("crash"))
assert rs.verify("crash.jsonl")
