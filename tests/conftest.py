import gc
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import radiosim as rs
from radiosim.cli.app import main
from radiosim.errors import InputError

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# Many tests start Python anew, and would each compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_collection_finish():
    """Collections would otherwise walk the imported libraries and the list of tests again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time, and parallel workers must agree on the tests' names."""
    return argname if isinstance(val, bytes) else None


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in this process, from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def real_topologies():
    """The folder of public network files, which are not part of the project."""
    folder = os.environ.get("RADIOSIM_TOPOLOGIES")
    if not folder:
        pytest.skip("RADIOSIM_TOPOLOGIES is not set")
    return Path(folder).resolve()


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a file, and load it."""

    def call(content, name="network.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rs.load(path, **options)

    return call


@pytest.fixture
def refusal(read, tmp_path):
    """The message with which a file is refused, less its folder."""

    def call(content, name="network.txt", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        message = str(caught.value)
        assert message.startswith(str(tmp_path / name))
        assert message.isprintable()
        return message[len(str(tmp_path)) + 1 :]

    return call


@pytest.fixture(scope="session")
def edges_of():
    """A topology's edges as sorted "a-b" strings."""

    def call(topology):
        names = topology.names
        pairs = (sorted((names[u], names[v])) for u, v in zip(*topology.links(), strict=True) if u < v)
        return sorted("-".join(pair) for pair in pairs)

    return call


@pytest.fixture(scope="session")
def measured():
    """Directed link values as {"a>b": value}."""

    def call(topology, field):
        values, names = getattr(topology, field), topology.names
        triples = zip(values.senders, values.listeners, values.values, strict=True)
        return {f"{names[u]}>{names[v]}": round(float(value), 9) for u, v, value in triples}

    return call
