"""Compare planned roles with the usual rules of thumb, on tables of links.

    python scenarios/experiments/compare_mesh_plans.py FOLDER [NAME[:AIRTIME] ...]

FOLDER holds tables with the columns from, to and snr; docs/plan-a-mesh.md says where the published ones come
from. Each is planned from all CLIENT within AIRTIME times that airtime, by default 1. Every cell is then
measured by the node processes on the same fresh messages: on the links as given and, in the rows marked
"5 dB", with every link off by a normal 5 dB, drawn anew for each of the runs.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy.stats import sem, t

import radiosim as rs

CHANNELS = {"as given": "lora:fading_db=3", "5 dB": "lora:fading_db=3,shadowing_db=5"}
SEEDS = np.random.default_rng([1000, 1]).integers(1 << 62, size=15).tolist()
CLIENT, ROUTER = "00011", "10011"  # The role, and then a hop limit of 3.
LEAST_SNR_DB = -17.5


def rules_of_thumb(network):
    """The labels that people choose without a planner, by name."""
    senders, listeners = network.links()
    forward, back = network.snr_db_of(senders, listeners), network.snr_db_of(listeners, senders)
    usable = np.where(np.isnan(forward), back, forward) >= LEAST_SNR_DB
    links = np.bincount(senders[usable], minlength=network.nodes)
    best = np.argsort(-links, kind="stable")[: round(network.nodes / 10)]
    clients = dict.fromkeys(network.names, CLIENT)
    return {
        "all CLIENT": clients,
        "all ROUTER": dict.fromkeys(network.names, ROUTER),
        "10% with most links ROUTER": clients | {network.names[node]: ROUTER for node in best},
    }


def measure(network, labels, channel, messages):
    """The reach and the sends per message of each run."""
    options = {"labels": labels, "channel": channel, "traffic": f"poisson:messages={messages // len(SEEDS)}"}
    runs = [rs.run("meshtastic", network, seed=seed, **options).findings for seed in SEEDS]
    return np.array([(run["reach"], run["sends_per_message"]) for run in runs]).T


def compare(path, airtime, messages):
    """Print the rows of one mesh, each with its lead over all CLIENT and the 95% interval of that."""
    network = rs.load(path)
    wall, cpu = time.perf_counter(), time.process_time()
    plan = rs.plan("meshtastic", network, airtime=airtime)
    took = f"{time.perf_counter() - wall:.0f} s, {time.process_time() - cpu:.0f} s of CPU"
    print(f"{path.stem}: {network.nodes} nodes, airtime {airtime}, {len(plan.changes)} changes, {took}")
    labels = rules_of_thumb(network) | {"planned": plan.labels}
    for links, channel in CHANNELS.items():
        names = labels if links == "as given" else ("all CLIENT", "planned")
        found = {name: measure(network, labels[name], channel, messages) for name in names}
        for name, (reach, sends) in found.items():
            lead = 100 * (reach - found["all CLIENT"][0])
            interval = f"{lead.mean():+.1f} ± {t.ppf(0.975, len(SEEDS) - 1) * sem(lead):.1f}"
            print(f"  {links:9} {name:25} {reach.mean():.1%} / {sends.mean():.1f}  {interval}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("meshes", nargs="*", help="by default, every .csv file in the folder")
    parser.add_argument("--messages", type=int, default=3000)
    arguments = parser.parse_args()
    for given in arguments.meshes or sorted(path.stem for path in arguments.folder.glob("*.csv")):
        stem, _, airtime = given.partition(":")
        compare(arguments.folder / f"{stem}.csv", float(airtime or 1), arguments.messages)
