import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.errors import Problem
from radiosim.topology.geometry import earth_positions, pairs_within


def haversine(a, b):
    (lat1, lon1), (lat2, lon2) = np.radians(a), np.radians(b)
    h = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6_371_008.8 * math.asin(min(1, math.sqrt(h)))


def joined(positions, radius, **options):
    return set(zip(*pairs_within(positions, radius, **options), strict=True))


@given(
    st.lists(st.tuples(*[st.integers(0, 12)] * 3), min_size=1, max_size=25),
    st.integers(1, 13),
    st.sampled_from([0, 50_000_000]),
)
def test_pairs_match_exact_arithmetic_even_far_from_the_origin(tenths, radius, offset):
    exact = {
        (i, j)
        for (i, a), (j, b) in itertools.combinations(enumerate(tenths), 2)
        if sum((p - q) ** 2 for p, q in zip(a, b, strict=True)) <= radius**2
    }
    assert joined((np.array(tenths) + offset) / 10, radius / 10) == exact


def test_a_pair_just_past_the_radius_is_not_joined():
    assert not joined(np.array([[0, 0], [5000.000001, 0]]), 5000)


@given(
    st.lists(st.tuples(st.integers(-90, 90), st.integers(-180, 180)), min_size=1, max_size=15),
    st.sampled_from([150_001, 3_000_001, 15_000_001, 30_000_001]),
)
def test_pairs_on_the_earth_match_the_haversine(places, radius):
    pairs = itertools.combinations(enumerate(places), 2)
    expected = {(i, j) for (i, a), (j, b) in pairs if haversine(a, b) <= radius}
    assert joined(earth_positions(np.array(places, dtype=float)), radius, on_earth=True) == expected


@pytest.mark.parametrize("longitude", [7, 179.999])
def test_x_is_east_and_y_is_north(longitude):
    east = (longitude + 0.002 + 180) % 360 - 180
    here, to_east, to_north = earth_positions(np.array([[60, longitude], [60, east], [60.001, longitude]]))
    assert to_east - here == pytest.approx([111.195, 0, 0], abs=0.01)
    assert to_north - here == pytest.approx([0, 111.195, 0], abs=0.01)


def test_a_radius_that_joins_everything_is_refused_before_any_pair_is_listed():
    points = np.random.default_rng(0).random((100_000, 2))
    with pytest.raises(Problem, match=r"about 5,000,000,000 edges.*smaller --radius"):
        pairs_within(points, 1e300)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("axes", [("x", "y"), ("lat", "lon")])
def test_the_connecting_radius_is_the_least_that_connects(seed, axes):
    random = np.random.default_rng(seed)
    points = random.random((seed + 1, 2)).repeat(12, axis=0) * 60 + random.random((12 * seed + 12, 2))
    graph = nx.Graph()
    graph.add_nodes_from(enumerate(dict(zip(axes, point, strict=True)) for point in [*points, points[0]]))
    radius = rs.load(graph, radius=1e-3).connecting_radius()
    assert [len(rs.load(graph, radius=r).component_sizes()) > 1 for r in (radius, radius * 0.998)] == [
        False,
        True,
    ]


def test_only_a_radius_is_widened():
    assert rs.load(rs.load("grid:rows=3,cols=3"), radius=1).connecting_radius() == 10
    assert rs.load("grid:rows=3,cols=3").connecting_radius() is None
