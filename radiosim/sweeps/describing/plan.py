"""From a description to its runs, with every name and value checked first."""

import contextlib
import hashlib
import itertools
import os
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from radiosim.channels import registry as channel_registry
from radiosim.common import plugins, progress
from radiosim.common.specs import bind, parse_list, parse_parameters, split_outside_quotes
from radiosim.common.text import count
from radiosim.config import OUTPUTS, RunConfig
from radiosim.errors import InputError
from radiosim.protocols.registry import ENTRY_POINTS, find_protocol
from radiosim.readers.loading import load
from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.describing.entries import (
    LOAD_OPTIONS,
    SPEC_OPTIONS,
    Entry,
    error_context,
    is_text,
    protocol_entries,
)
from radiosim.sweeps.describing.fingerprint import Packed, network_digest, pack
from radiosim.sweeps.describing.plugin_files import PluginFiles, fresh_imports
from radiosim.sweeps.describing.ranges import kept_as_text
from radiosim.sweeps.jobs import INSIDE_SWEEP, Job, Recipe, Work, WorkerContext
from radiosim.topology.graph import Topology

_SEED = "{seed}"
_SET_BY_THE_JOB = ("protocol", "topology", "labels", "channel", "seed", *OUTPUTS)
_SMALL_NETWORK = 50_000
"""In nodes and edges."""
_planning = ContextVar("radiosim_planning", default=False)


class Run(NamedTuple):
    """A row's number, from 1, its indices in the description's lists, and its seed."""

    number: int
    topology: int
    protocol: int
    channel: int
    seed: int


def with_seed(text: str, seed: int) -> str:
    """Fill the placeholder ``{seed}``."""
    return text.replace(_SEED, str(seed))


def options_for(entry: Entry, seed: int) -> dict[str, Any]:
    """The arguments of ``load`` for one seed."""
    return {
        key: with_seed(value, seed) if key in SPEC_OPTIONS else value
        for key, value in entry.options.items()
        if key in LOAD_OPTIONS
    }


def refuse_nesting() -> None:
    """Refuse a sweep inside a sweep: a plug-in that starts one when imported would recurse for ever."""
    if _planning.get() or os.environ.get(INSIDE_SWEEP):
        raise InputError(
            "Sweeps and trials cannot start inside one another. If a plug-in's file also starts some, "
            'put that call under `if __name__ == "__main__":`.'
        )


class SweepPlan:
    """The runs of a sweep. Making it imports every plug-in and builds every topology, to fail early."""

    def __init__(self, description: Description, note: Callable[[str], None]) -> None:
        self.description = description
        self.plugins = PluginFiles(description.folder)
        self.unrepeatable: set[int] = set()
        """The indices of the topologies that differ each time they are built."""
        self._note = note
        self._small_and_built_in = True
        self._inputs = [] if description.file is None else [description.file]
        self._second_release: dict[str, str] = {}
        self._newer: dict[str, str] = {}
        self._recipes: dict[tuple[int, str], bytes] = {}
        with error_context(description.origin), self._planning():
            for name in description.files:
                self.plugins.add_data(name)
            with self._fresh_imports():
                protocols = list(map(self._protocol, description.protocols))
                self._choose_default_channel()
                channels = list(map(self._channel, description.channels))
            topologies = list(map(self._topology, range(len(description.topologies))))
            self._options = pack(description.options).data
        self._pickles = [packed.data for packed in protocols], [packed.data for packed in channels]
        self.identity: dict[str, Any] = {
            "topologies": _identities(description.topologies, topologies),
            "protocols": _identities(description.protocols, [packed.digest for packed in protocols]),
            "channels": _identities(description.channels, [packed.digest for packed in channels]),
            "seeds": description.seeds,
            # A switch that is off is null, to match directories from before the switch existed.
            **{key: None if value is False else value for key, value in description.options.items()},
            "files": self.plugins.digests(),
            "packages": self.plugins.packages,
            "objects": self._second_release,
            "fields": self._newer,
        }
        """Everything that the rows depend on, as JSON values."""
        axes = (range(len(axis)) for axis in (topologies, protocols, channels))
        choices = itertools.product(*axes, description.seeds)
        self.runs = [Run(number, *choice) for number, choice in enumerate(choices, 1)]

    @property
    def inputs(self) -> list[Path]:
        """Every file that the sweep reads."""
        return [*self._inputs, *self.plugins.watched]

    @property
    def needs_no_isolation(self) -> bool:
        """Whether the runs are safe in this process: small networks, no user code and no timeout."""
        given = self.description
        return (
            all(is_text(entry.value) for entry in (*given.protocols, *given.channels))
            and not any(callable(entry.value) for entry in given.topologies)
            and all(given.options.get(key) is None for key in ("message", "messages"))
            and not (self.plugins.files or self.plugins.packages or given.timeout)
            and self._small_and_built_in
        )

    def context(self, work: Work, labels: Mapping[str, str] | None = None) -> WorkerContext:
        """What a worker needs for any of the runs."""
        code = self.plugins.files, self.plugins.packages
        return WorkerContext(*self._pickles, self._options, *code, work, self.description.timeout, labels)

    def job(self, run: Run, log: str | None) -> Job:
        """The job for a run, which writes its log to ``log`` if that is given."""
        entry = self.description.topologies[run.topology]
        network, options = (
            with_seed(entry.title, run.seed),
            {"source": entry.options.get("source_node"), "traffic": entry.options.get("traffic")},
        )
        recipe = self._recipes[run.topology, network]
        return Job(
            run.number, network, recipe, options, run.topology, run.protocol, run.channel, run.seed, log
        )

    @contextlib.contextmanager
    def _planning(self) -> Iterator[None]:
        token = _planning.set(True)
        try:
            with contextlib.chdir(self.description.folder):
                yield
        finally:
            _planning.reset(token)

    def _fresh_imports(self) -> contextlib.AbstractContextManager[None]:
        return fresh_imports(self.description.folder, self.plugins.files)

    def _pack(self, value: object, name: str) -> Packed:
        packed = pack(value)
        self._second_release[name] = packed.second_release
        self._newer |= {f"{name} ({field})": digest for field, digest in packed.newer.items()}
        for module in sorted(packed.imports):
            self.plugins.add_package(module)
        return packed

    def _protocol(self, entry: Entry) -> Packed:
        if not isinstance(entry.value, str):
            with error_context(f"the protocol {entry.name}"):
                return self._pack(entry.value, entry.name)
        self.plugins.add_spec(entry.value, ENTRY_POINTS)
        entry.value = kept_as_text(entry.value, entry.parameters, find_protocol)
        find_protocol(entry.value)
        name = self.plugins.add_spec(entry.value, ENTRY_POINTS)
        return Packed(pickle.dumps(name), "")

    def _choose_default_channel(self) -> None:
        """If the user gave none, it is the paper's, unless some protocol has a channel of its own."""
        if not (entry := self.description.channels[0]).value:
            if any(find_protocol(each.value).channel for each in self.description.protocols):
                entry.name = "default"
            else:
                entry.name, entry.value = "collision", ["collision"]

    def _channel(self, entry: Entry) -> Packed:
        with error_context(f"the channel {entry.name}"):
            stages = []
            for place, stage in enumerate(entry.value):
                if isinstance(stage, str):
                    self.plugins.add_spec(stage)
                    entry.value[place] = stage = kept_as_text(
                        stage, entry.parameters, channel_registry.validate
                    )
                    specs = map(str.strip, split_outside_quotes(stage, r"\s\+\s"))
                    stages += [self.plugins.add_spec(spec, channel_registry.ENTRY_POINTS) for spec in specs]
                else:
                    stages.append(stage)
            if all(isinstance(stage, str) for stage in stages):
                packed = Packed(pickle.dumps(stages), "")
            else:
                packed = self._pack(stages, entry.name)
            channel_registry.validate(entry.value or "collision")
            return packed

    def _topology(self, place: int) -> str:
        """Check a topology and keep a recipe for each seed. Returns a digest of its contents, if any."""
        entries = self.description.topologies
        progress.report("Checking topologies", place, len(entries))
        entry = entries[place]
        digests: list[str] = []
        for seed in self.description.seeds:
            name = with_seed(entry.title, seed)
            if (place, name) not in self._recipes:
                self._recipes[place, name], digest = self._recipe(place, seed, first=not digests)[:2]
                digests.append(digest)
        return digests[0] if len(set(digests)) == 1 else hashlib.sha256("".join(digests).encode()).hexdigest()

    def _recipe(self, place: int, seed: int, first: bool) -> Packed:
        entry = self.description.topologies[place]
        options = options_for(entry, seed)
        options |= {key: self.plugins.add_spec(options[key]) for key in entry.templates}
        title = with_seed(entry.title, seed)
        if not isinstance(entry.value, str):
            with error_context(f"the topology {entry.title}"):
                if not callable(entry.value):
                    return self._pack(
                        _ready(self._checked(entry, title, load(entry.value, **options))), title
                    )
                arguments = {key: seed if value == _SEED else value for key, value in entry.arguments.items()}
                return self._recipe_of_function(
                    place, title, self._pack(Recipe(entry.value, arguments, options), entry.title), first
                )
        text = with_seed(entry.value, seed)
        path = os.path.expanduser(text)
        if not os.path.exists(path) or os.path.isdir(path):
            self.plugins.add_spec(text)
            entry.value = kept_as_text(
                entry.value, entry.parameters, lambda spec: self._bind(with_seed(spec, seed))
            )
            text = with_seed(entry.value, seed)
            packed = Packed(pickle.dumps(Recipe(self.plugins.add_spec(text), {}, options)), "")
            if plugins.split_reference(text):
                return self._recipe_of_function(place, title, packed, first)
            if first:
                self._checked(entry, title, load(text, **options))
            return packed
        # The client reads a file once, and workers get the network itself.
        loaded = _ready(self._checked(entry, title, load(text, **options)))
        if not os.path.isfile(path):
            return self._pack(loaded, title)
        self._inputs.append(Path(path).absolute())
        with open(path, "rb") as file:
            # A plain pickle could not carry a plug-in's function.
            data = pack(loaded).data if entry.templates else pickle.dumps(loaded, protocol=5)
            return Packed(data, hashlib.file_digest(file, "sha256").hexdigest())

    def _recipe_of_function(self, place: int, title: str, recipe: Packed, first: bool) -> Packed:
        """Workers call a user's function themselves, unless two calls show that they would disagree."""
        if not first and place not in self.unrepeatable:
            return recipe
        network = self._built(recipe, title)
        if first:
            self._checked(self.description.topologies[place], title, network)
            again = self._built(recipe, f"{title}, again")
            if network_digest(network, newer_fields=True) == network_digest(again, newer_fields=True):
                return recipe
            self.unrepeatable.add(place)
            self._note(
                f"{title} gives another network at each call. Its runs share one, which no command can "
                "repeat. Give the function a seed."
            )
        return recipe._replace(data=pack(_ready(network)).data)

    def _bind(self, spec: str) -> None:
        reference, text = plugins.split_reference(spec) or ("", "")
        with self._fresh_imports():
            function: Any = plugins.load_reference(reference)
            if callable(function):
                bind(function, parse_parameters(text, spec), spec, whole=False)

    def _built(self, recipe: Packed, name: str) -> Topology:
        """Build from a copy, so that a function's state cannot change the next seed's digest."""
        with self._fresh_imports():
            network: Topology = pickle.loads(recipe.data).build(name)
        return network

    def _checked(self, entry: Entry, title: str, network: Topology) -> Topology:
        is_ours = network.changes is None or network.changes.foreseeable
        self._small_and_built_in &= is_ours and network.nodes + network.edges <= _SMALL_NETWORK
        if "source_node" in entry.options:
            with error_context(title):
                text = str(entry.options["source_node"])
                several = "+" in text and text not in network.names
                for name in parse_list(text, "source_node") if several else [text]:
                    network.number(name)
        if network.notes:
            self._note(f"{title}: {'; '.join(network.notes)}")
        if network.changes is None and (components := len(network.component_sizes())) > 1:
            hint = "Keep the largest with largest_component = true."
            if (radius := network.connecting_radius()) is not None:
                hint = f"Give radius = {radius:g}, the least that connects it."
            self._note(f"{title} has {count(components, 'component')}, so no run can cover it. {hint}")
        return network


def plan_of(config: RunConfig, origin: str, seeds: Sequence[int] = ()) -> SweepPlan:
    """The plan for one protocol and channel, on one network or, if the topology is None, on none."""
    options = {key: value for key, value in vars(config).items() if key not in _SET_BY_THE_JOB}
    channel: Any = config.channel
    stages = list(channel) if type(channel) in (list, tuple) else [] if channel is None else [channel]
    topologies = [] if config.topology is None else [Entry("network", config.topology)]
    name = " + ".join(stage if isinstance(stage, str) else plugins.name_of(stage) for stage in stages)
    entries = topologies, list(protocol_entries(config.protocol)), [Entry(name, stages)]
    return SweepPlan(Description(origin, Path.cwd(), *entries, list(seeds), options), lambda line: None)


def _ready(network: Topology) -> Recipe:
    """A recipe for a network that is built. ``noting`` copies it without its caches, which are large."""
    return Recipe(network.noting(), {}, {})


def _identities(entries: list[Entry], digests: list[str]) -> list[dict[str, Any]]:
    return [
        {"name": entry.name, **entry.options, **({"sha256": digest} if digest else {})}
        for entry, digest in zip(entries, digests, strict=True)
    ]
