"""From a description to its runs, with every name and value checked first."""

import contextlib
import hashlib
import itertools
import os
import pickle
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple

from radiosim.channels import registry as channel_registry
from radiosim.common import progress
from radiosim.common.specs import split_outside_quotes
from radiosim.common.text import count
from radiosim.errors import InputError
from radiosim.protocols.registry import ENTRY_POINTS, find_protocol
from radiosim.sweeps.description import LOAD_OPTIONS, Description, Entry, within
from radiosim.sweeps.jobs import INSIDE_SWEEP, Job, Kit, Recipe
from radiosim.sweeps.objects import Packed, pack
from radiosim.sweeps.sources import Sources, fresh_imports

_SEED = "{seed}"
_planning = ContextVar("radiosim_planning", default=False)


class Run(NamedTuple):
    """A row's number, from 1, its places in the description's lists, and its seed."""

    number: int
    topology: int
    protocol: int
    channel: int
    seed: int


def with_seed(text: str, seed: int) -> str:
    return text.replace(_SEED, str(seed))


def refuse_nesting() -> None:
    """A plug-in file that starts its own sweep when imported would never stop doing so."""
    if _planning.get() or os.environ.get(INSIDE_SWEEP):
        raise InputError(
            "A sweep cannot start inside a sweep. If a plug-in's file also calls rs.sweep, "
            'put that call under `if __name__ == "__main__":`.'
        )


class Plan:
    def __init__(self, description: Description, note: Callable[[str], None]) -> None:
        self.description = description
        self.sources = Sources(description.folder)
        self._note = note
        self._recipes: dict[tuple[int, str], bytes] = {}
        with within(description.origin), self._importing():
            for name in description.files:
                self.sources.add_data(name)
            protocols = list(map(self._protocol, description.protocols))
            channels = list(map(self._channel, description.channels))
            topologies = list(map(self._topology, range(len(description.topologies))))
        self.kit = Kit(
            [packed.data for packed in protocols],
            [packed.data for packed in channels],
            description.max_rounds,
            self.sources.files,
        )
        self.identity: dict[str, Any] = {
            "topologies": _identities(description.topologies, topologies),
            "protocols": _identities(description.protocols, [packed.digest for packed in protocols]),
            "channels": _identities(description.channels, [packed.digest for packed in channels]),
            "seeds": description.seeds,
            "max_rounds": description.max_rounds,
            "files": self.sources.digests(),
        }
        """Everything that the rows depend on, as JSON values."""
        axes = (range(len(axis)) for axis in (topologies, protocols, channels))
        choices = itertools.product(*axes, description.seeds)
        self.runs = [Run(number, *choice) for number, choice in enumerate(choices, 1)]

    def job(self, run: Run, log: str | None) -> Job:
        entry = self.description.topologies[run.topology]
        recipe = self._recipes[run.topology, with_seed(entry.name, run.seed)]
        return Job(
            run.number, recipe, run.protocol, run.channel, run.seed, entry.options.get("source_node"), log
        )

    @contextlib.contextmanager
    def _importing(self) -> Iterator[None]:
        folder, token = self.description.folder, _planning.set(True)
        try:
            with contextlib.chdir(folder), fresh_imports(folder, self.sources.files):
                yield
        finally:
            _planning.reset(token)

    def _protocol(self, entry: Entry) -> Packed:
        if not isinstance(entry.value, str):
            with within(f"the protocol {entry.name}"):
                return pack(entry.value)
        name = self.sources.add_spec(entry.value, ENTRY_POINTS)
        find_protocol(entry.value)
        return Packed(pickle.dumps(name), "")

    def _channel(self, entry: Entry) -> Packed:
        with within(f"the channel {entry.name}"):
            stages = []
            for stage in entry.value:
                if isinstance(stage, str):
                    specs = map(str.strip, split_outside_quotes(stage, r"\s\+\s"))
                    stages += [self.sources.add_spec(spec, channel_registry.ENTRY_POINTS) for spec in specs]
                else:
                    stages.append(stage)
            if all(isinstance(stage, str) for stage in stages):
                packed = Packed(pickle.dumps(stages), "")
            else:
                packed = pack(stages)
            channel_registry.validate(entry.value)
            return packed

    def _topology(self, place: int) -> str:
        """Check a topology and keep its recipes. Returns a digest of what its name does not say."""
        entries = self.description.topologies
        progress.report("Checking topologies", place, len(entries))
        entry = entries[place]
        digests: list[str] = []
        for seed in self.description.seeds:
            name = with_seed(entry.name, seed)
            if (place, name) not in self._recipes:
                self._recipes[place, name], digest = self._recipe(entry, seed, check=not digests)
                digests.append(digest)
        return digests[0] if len(set(digests)) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()

    def _recipe(self, entry: Entry, seed: int, check: bool) -> Packed:
        options = {key: value for key, value in entry.options.items() if key in LOAD_OPTIONS}
        if callable(entry.value):
            arguments = {key: seed if value == _SEED else value for key, value in entry.parameters.items()}
            recipe = Recipe(entry.value, arguments, options)
            with within(f"the topology {entry.title}"):
                packed = pack(recipe)
                if check:
                    # On a copy, so that a function with a state leaves the next seed's digest alone.
                    self._loaded(entry, seed, pickle.loads(packed.data))
            return packed
        if not isinstance(entry.value, str):
            with within(f"the topology {entry.title}"):
                return pack(self._loaded(entry, seed, Recipe(entry.value, {}, options)))
        text = with_seed(entry.value, seed)
        path = os.path.expanduser(text)
        if not os.path.exists(path) or os.path.isdir(path):
            spec = self.sources.add_spec(text)
            if check:
                self._loaded(entry, seed, Recipe(text, {}, options))
            return Packed(pickle.dumps(Recipe(spec, {}, options)), "")
        # The client reads a file once, and workers get the network itself.
        loaded = self._loaded(entry, seed, Recipe(text, {}, options))
        if not os.path.isfile(path):
            return pack(loaded)
        with open(path, "rb") as file:
            return Packed(pickle.dumps(loaded, protocol=5), hashlib.file_digest(file, "sha256").hexdigest())

    def _loaded(self, entry: Entry, seed: int, recipe: Recipe) -> Recipe:
        network, title = recipe.build(), with_seed(entry.title, seed)
        if "source_node" in entry.options:
            with within(title):
                network.number(entry.options["source_node"])
        if network.notes:
            self._note(f"{title}: {'; '.join(network.notes)}")
        if (components := len(network.component_sizes())) > 1:
            self._note(
                f"{title} has {count(components, 'component')}, so its rows will be errors. "
                "Keep the largest with largest_component = true."
            )
        # A copy with no cached properties is smaller to send.
        return Recipe(network.noting(), {}, {})


def _identities(entries: list[Entry], digests: list[str]) -> list[dict[str, Any]]:
    return [
        {"name": entry.name, **entry.options, **({"sha256": digest} if digest else {})}
        for entry, digest in zip(entries, digests, strict=True)
    ]
