"""Memory and time of writing and reading a log; the cost of notes and processors; the viewer's frames.

python scenarios/benchmarks/logs.py [--events N] [--repeats N]
"""

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import measure, print_table

import radiosim as rs

SIDE = 100
NETWORK = f"grid:rows={SIDE},cols={SIDE}"
LINES_PER_ROUND = 2_500

# The median time from one frame to the next, while each frame does one thing.
FRAMES = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    const actions = {
        "Nothing": () => {},
        "Playing": () => player.show(player.busyRound(1)),
        "Scrubbing backwards": () => player.show(player.busyRound(-1)),
        "Dragging": () => player.map.pan(1, 0),
        "Redrawing everything, once a drag or zoom rests": () => player.map.redraw(),
    };
    const medians = [];
    for (const [name, action] of Object.entries(actions)) {
        player.show(player.run.lastRound / 2);
        await frame();
        const times = [];
        for (let i = 0; i < 31; i++) {
            const began = performance.now();
            action();
            await frame();
            times.push(performance.now() - began);
        }
        medians.push([name, times.sort((a, b) => a - b)[15]]);
    }
    return medians;
}"""


def chatter(radio: "rs.Radio", label: str, message: object) -> Iterator[object]:
    """Every node talks now and then for ever, so the round limit sets the length of the log."""
    while True:
        until = radio.round + radio.random.randrange(1, 32)
        while (heard := (yield radio.listen(until))) is not None:
            message = message or heard[0]
        yield radio.transmit((message, radio.round))


def write(log: Path, rounds: int) -> None:
    rs.run(chatter, NETWORK, max_rounds=rounds, log=log)


def replay(log: Path) -> None:
    rs.replay(log)


def story(log: Path) -> None:
    rs.replay(log).story(101)


def verify(log: Path) -> None:
    if not rs.verify(log):
        raise RuntimeError("the log should be legal")


def diff(log: Path) -> None:
    if rs.diff(log, log):
        raise RuntimeError("a log should equal itself")


def streaming(folder: Path, events: int, repeats: int) -> None:
    rounds = max(1, events // LINES_PER_ROUND)
    logs = {folder / "short.jsonl": rounds, folder / "long.jsonl": 10 * rounds}
    works = {"`run --log`": {log.name: partial(write, log, limit) for log, limit in logs.items()}}
    readers = {"`replay`": replay, "`replay --node`": story, "`verify`": verify, "`diff`": diff}
    works |= {name: {log.name: partial(read, log) for log in logs} for name, read in readers.items()}
    costs = {name: list(measure(pair, repeats).values()) for name, pair in works.items()}
    counts = []
    for log in logs:
        with log.open("rb") as file:
            counts.append(sum(1 for _ in file) - SIDE**2)
    print_table(
        ["", *(f"{count:,} events" for count in counts), "Ratio of memory"],
        (
            [
                name,
                *(f"{c.megabytes:.0f} MB, {c.seconds:.1f} s" for c in pair),
                f"{pair[1].megabytes / pair[0].megabytes:.2f}",
            ]
            for name, pair in costs.items()
        ),
    )


def long_packets(folder: Path, repeats: int) -> None:
    """The same traffic with every packet and wait 100 times longer, and with ten times the messages."""
    works, sizes = {}, {}
    for name, scale, messages in (("As given", 1, 40), ("100 × longer", 100, 40), ("10 × messages", 1, 400)):
        log = folder / f"traffic-{scale}-{messages}.jsonl"
        protocol = f"csma-flood:rounds={10 * scale},window={32 * scale}"
        rs.run(
            protocol, "geometric:n=100", traffic=f"poisson:every={500 * scale},messages={messages}", log=log
        )
        works |= {f"{name} {read.__name__}": partial(read, log) for read in (replay, verify)}
        sizes[name] = log.stat().st_size
    costs = measure(works, repeats)
    print_table(
        ["Traffic on 100 nodes", "Size of the log", "`replay`", "`verify`"],
        (
            [name, f"{size / sizes['As given']:.2f} ×"]
            + [
                f"{costs[f'{name} {read}'].seconds / costs[f'As given {read}'].seconds:.2f} ×"
                for read in ("replay", "verify")
            ]
            for name, size in sizes.items()
        ),
    )


def watched_run(notes: bool, **options: object) -> float:
    def flood(radio: "rs.Radio", label: str, message: object) -> Iterator[object]:
        message = message or (yield radio.listen())
        if notes:
            radio.log("informed", mood="keen", when=radio.round)
        radio.output(message)
        yield radio.transmit(message)

    network = rs.load("grid:rows=300,cols=300")
    rs.run(flood, "path:n=2", **options)
    began = time.process_time()
    rs.run(flood, network, channel="no-collision", **options)
    return time.process_time() - began


def passing(logger: object, method_name: str, event: dict[str, object]) -> dict[str, object]:
    return event


def watching(folder: Path, repeats: int) -> None:
    log = folder / "watched.jsonl"
    works = {
        "Nothing": partial(watched_run, False),
        "A note from each node, unread": partial(watched_run, True),
        "A log": partial(watched_run, False, log=log),
        "A log and the notes": partial(watched_run, True, log=log),
        "A processor, and no log": partial(watched_run, False, processors=[passing]),
    }
    costs = measure(works, repeats)
    print_table(
        ["A flood of 90,000 nodes, with", "Time", "Ratio"],
        (
            [name, f"{cost.seconds:.2f} s", f"{cost.seconds / costs['Nothing'].seconds:.2f}"]
            for name, cost in costs.items()
        ),
    )


def frames(folder: Path) -> None:
    if not (chromium := shutil.which("chromium")):
        print("The viewer is not measured: there is no chromium on PATH.")
        return
    from playwright.sync_api import sync_playwright

    rs.run("express", "geometric:n=10000", log=folder / "run.jsonl")
    rs.write_html(folder / "run.jsonl", folder / "run.html")
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        page = browser.new_page(viewport={"width": 1360, "height": 820}, offline=True)
        page.goto((folder / "run.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        medians = page.evaluate(FRAMES)
    idle = medians[0][1]
    print_table(
        ["Each frame does", "Median frame", "Against an idle frame"],
        ([name, f"{ms:.0f} ms", f"{ms / idle:.1f}"] for name, ms in medians),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=150_000, help="roughly, in the shorter log")
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        streaming(Path(name), options.events, options.repeats)
        long_packets(Path(name), options.repeats)
        watching(Path(name), options.repeats)
        frames(Path(name))
