"""Time and memory against another version of radiosim, on smaller forms of the work in docs/performance.md.

    git worktree add ../release 0dcd37f
    python scenarios/benchmarks/against_release.py ../release [WORD...]

Words select the rows whose names hold them. Each side has the least CPU time of several fresh processes,
which take turns. The exit status is 1 if some row is slower by more than a tenth.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import print_table

ROOT = Path(__file__).resolve().parents[2]
PATH = "net = rs.load('path:n=20000'); labels = rs.label('domination', net)"
LOSSY = "net = rs.load('geometric:n=250'); labels = rs.label('relay', net)"
LOG = "rs.run('decay', 'grid:rows=50,cols=50', log='run.jsonl')"
GEOMETRIC = "net = rs.load('geometric:n={}')".format
EDGES = "np.savetxt('edges.txt', np.random.default_rng(0).integers(0, 10**5, (500000, 2)), fmt='%d')"
POINTS = (
    "np.savetxt('points.csv', np.c_[:10**5, np.random.default_rng(0).random((10**5, 2)) * 1e3], "
    "fmt='%d,%.3f,%.3f', header='id,x,y', comments='')"
)

# By name: the set-up, and the work that is timed.
WORKS = {
    "flood, grid": ("", "rs.run('flood', 'grid:rows=316,cols=316', channel='no-collision')"),
    "express, grid": ("", "rs.run('express', 'grid:rows=316,cols=316')"),
    "express, path": ("", "rs.run('express', 'path:n=30000')"),
    "express, geometric": ("", "rs.run('express', 'geometric:n=50000')"),
    "express, dense": ("", "rs.run('express', 'gnp:n=3000,degree=600')"),
    "gossip, grid": ("", "rs.run('gossip', 'grid:rows=100,cols=100')"),
    "relay-gossip, grid": ("", "rs.run('relay-gossip', 'grid:rows=100,cols=100')"),
    "small lossy runs": (
        LOSSY,
        "[rs.run('relay', net, labels=labels, channel='lossy:p=0.1', seed=s) for s in range(400)]",
    ),
    "trials": (LOSSY, "rs.trials('relay', net, channel='lossy:p=0.1', runs=400, workers=1)"),
    "path, lossy": (PATH, "rs.run('domination', net, labels=labels, channel='lossy:p=1e-9')"),
    "path, bursty": (PATH, "rs.run('domination', net, labels=labels, channel='bursty:to_bad=1e-9')"),
    "decay, sinr": (GEOMETRIC(3000), "rs.run('decay', net, channel='sinr')"),
    "decay, moving": (
        "net = rs.load('geometric:n=3000', motion='waypoint:speed=1', round_seconds=0.01)",
        "rs.run('decay', net)",
    ),
    "oracle of relay": (GEOMETRIC(50000), "rs.label('relay', net)"),
    "oracle of express-constructive": (GEOMETRIC(50000), "rs.label('express-constructive', net)"),
    "loading edges": (EDGES, "rs.load('edges.txt')"),
    "loading positions": (POINTS, "rs.load('points.csv', radius=5.6)"),
    "writing a log": ("", "rs.run('express', 'grid:rows=200,cols=200', log='run.jsonl')"),
    "a processor": ("", "rs.run('flood', 'path:n=10000', processors=[lambda logger, name, event: event])"),
    "replay": (LOG, "rs.replay('run.jsonl')"),
    "verify": (LOG, "rs.verify('run.jsonl')"),
    "diff": (LOG, "rs.diff('run.jsonl', 'run.jsonl')"),
}
TIMED = """
import time, numpy as np, radiosim as rs, scipy.spatial, scipy.sparse.csgraph, structlog
rs.run, rs.trials, rs.replay, rs.verify, rs.diff
{}
began = time.process_time()
{}
print(time.process_time() - began)
"""
FIRST_RUN = "the README's first run, start-up included"


def cost(version: Path, name: str) -> tuple[float, float]:
    """CPU seconds and peak megabytes of one fresh process."""
    orchard = str(ROOT / "scenarios/orchard.csv")
    words = ["-m", "radiosim", "run", "express", orchard, "--radius", "30", "--log", "run.jsonl"]
    command = [sys.executable, *(words if name == FIRST_RUN else ["-c", TIMED.format(*WORKS[name])])]
    environment = os.environ | {"PYTHONPATH": str(version)}
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(output)
    seconds = usage.ru_utime + usage.ru_stime if name == FIRST_RUN else float(output.split()[-1])
    return seconds, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("release", type=Path, help="a checkout of the other version")
    parser.add_argument("words", nargs="*")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--version", type=Path, default=ROOT, help="the checkout to measure, if not this one")
    options = parser.parse_args()
    versions = options.release.resolve(), options.version.resolve()
    for version in versions:
        compileall.compile_dir(version / "radiosim", quiet=1)
    slower = []

    def row(name: str) -> list[str]:
        turns = [[cost(version, name) for version in versions] for _ in range(options.turns)]
        (old, old_memory), (new, new_memory) = map(min, zip(*turns, strict=True))
        slower.extend([name] * (new > 1.1 * old))
        return [name, f"{old:.2f} s", f"{new:.2f} s", f"{new / old:.2f}", f"{new_memory / old_memory:.2f}"]

    names = [name for name in (FIRST_RUN, *WORKS) if any(word in name for word in options.words or [""])]
    print_table(["Work", "Release", "Now", "Time", "Memory"], map(row, names))
    sys.exit(f"Slower by more than a tenth: {'; '.join(slower)}" if slower else 0)


if __name__ == "__main__":
    main()
