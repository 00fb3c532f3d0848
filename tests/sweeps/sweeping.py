"""What the tests of sweeps share."""

import csv
import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

RADIOSIM = (sys.executable, "-m", "radiosim")

# Protocols that misbehave on cue. GATE is a folder: a run with seed 3 waits there until `open` exists.
PLUGINS = """
import os, random, signal, sys, time
from pathlib import Path

import radiosim as rs
from helper import flood

calls = []


def labelled(name, action):
    def labeler(network, source, seed):
        return [action(seed) or ""] * network.nodes

    return rs.Protocol(name, flood, labeler)


def wait(seed):
    gate = Path(os.environ["GATE"])
    with open(gate / "started", "a") as file:
        print(seed, os.getpid(), file=file)
    while seed == 3 and not (gate / "open").exists():
        time.sleep(0.02)


def count(seed):
    print("chatter", sys.stdin.read())
    calls.append(seed)
    return "1" * len(calls)


gated = labelled("gated", wait)
counting = labelled("counting", count)
exits = labelled("exits", lambda seed: seed == 1 and os._exit(7))
killed = labelled("killed", lambda seed: seed == 1 and os.kill(os.getpid(), signal.SIGKILL))
reads = labelled("reads", lambda seed: Path("data/label.txt").read_text())


def raises(radio, label, message):
    yield radio.transmit(1 / 0)


@rs.impairment
def deaf(air, heard, node: int):
    return heard.listeners == node


def hangs(radio, label, message):
    time.sleep(1000)
    yield


def repeat(radio, label, message, times: int = 1):
    if message is None:
        message = yield radio.listen()
    radio.output(message)
    for _ in range(times):
        yield radio.transmit(message)


def unseeded():
    return rs.load(f"path:n={random.randrange(3, 300)}")


def unseedable():
    return rs.load(f"geometric:n=20,seed={random.SystemRandom().randrange(2**31)}")


def ring(n: int):
    return rs.load(f"cycle:n={n}")
"""

HELPER = """
def flood(radio, label, message):
    if message is None:
        message = yield radio.listen()
    radio.output(message)
    yield radio.transmit(message)
"""


def project(folder, toml):
    """A sweep file, with plug-ins, their data and a position file beside it."""
    (folder / "data").mkdir(parents=True, exist_ok=True)
    (folder / "data/label.txt").write_text("101")
    (folder / "mine.py").write_text(PLUGINS)
    (folder / "helper.py").write_text(HELPER)
    (folder / "motes.txt").write_text("id x y\na 0 0\nb 5 0\nc 10 0\nd 10 5\n-e 15 5\nfar 99 99\n")
    (folder / "sweep.toml").write_text(toml)
    return folder / "sweep.toml"


def table(directory, name="results.csv"):
    with open(directory / name, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def lines_of(path):
    """The whole lines of a file that may be growing."""
    return path.read_text().split("\n")[:-1] if path.exists() else []


def journalled(directory):
    return [json.loads(line)["run"] for line in lines_of(directory / "journal.jsonl")]


def started(gate, seed):
    """The process of each start of the gated run with this seed."""
    return [int(line.split()[1]) for line in lines_of(gate / "started") if int(line.split()[0]) == seed]


def contents(directory):
    return {path.relative_to(directory): path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "The condition never held."
        time.sleep(0.02)
    return found


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def running(command, output, **options):
    """A command in a process group of its own, as a shell would start it. It prints to ``output``."""
    with open(output, "w") as file:
        process = subprocess.Popen(
            list(map(str, command)), stdout=file, stderr=file, start_new_session=True, **options
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, 9)
        process.wait()
