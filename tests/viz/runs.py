"""Runs that several tests of the pictures draw."""

import radiosim as rs
from tests.support import events_in

MARKUP = "<img src=x onerror=alert(1)>$x$"


def count_off(radio, label, message, step: int = 1):
    """On a path, the node in place k counts in round k, and notes it."""
    radio.log("born", role="idle", motto=MARKUP)
    place = 0 if message else (yield radio.listen()) + 1
    radio.log("counted", role="odd" if place % 2 else "even", total=place * step, tag=f"t{place}")
    radio.output(place)
    yield radio.transmit(place)
    yield radio.listen()


class Counted(rs.Task):
    name = "broadcast"

    def verdict(self, outputs):
        self.highest = max(value or 0 for value in outputs.values())
        return [value is not None for value in outputs.values()]

    def findings(self):
        return {"highest": self.highest, "share_held": 0.5, MARKUP: [MARKUP]}


def own_task_log(folder):
    """Of 14 nodes, 0 to 11 count. The user crashes node 13 in round 3, and stops the run after round 11."""
    protocol = rs.Protocol("count", count_off, task=Counted).with_parameters(step=10)
    with rs.Simulation(protocol, "path:n=14", log=folder / "own.jsonl") as simulation:
        for round in range(1, 12):
            if round == 3:
                simulation.crash("13")
            simulation.step()
    return folder / "own.jsonl"


def held_by_round(log):
    """Each node's set of messages after each round, from the plain lines."""
    lines = events_in(log)
    held = [{line["node"]} if line.get("has_message") else set() for line in lines if line["event"] == "node"]
    contents, sent, counts = {node: {node} for node in range(len(held))}, {}, []
    for line in lines:
        while len(counts) < line.get("round", 0):
            counts.append([len(messages) for messages in held])
        if line["event"] == "bundle":
            contents[line["item"]] = set().union(*map(contents.get, line["parts"]))
        elif line["event"] == "transmit":
            sent[line["node"]] = set().union(*map(contents.get, line["carries"]))
        elif line["event"] == "receive":
            held[line["node"]] |= sent[line["sender"]]
    return [*counts, [len(messages) for messages in held]]
