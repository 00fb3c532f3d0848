"""Whatever a node sends, the log leaves the run as it is, and the referee does not call it illegal."""

import collections
import enum
import functools
import json
import types
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.engine.payloads import carried_by, items_of
from radiosim.logs.payloads import PayloadDescriber
from tests.logs.editing import lines_of, logged, places

pytestmark = pytest.mark.filterwarnings("ignore::radiosim.errors.RadiosimWarning")


class Slotted:
    __slots__ = ("__body", "unset")

    def __init__(self, body):
        self.__body = body

    def body(self):
        return self.__body


@dataclass(eq=False)
class HalfSet:
    body: object
    checksum: int = field(init=False)


@dataclass(frozen=True, slots=True)
class Frozen:
    body: object
    hops: int = 3


class Want(NamedTuple):
    item: object


class Colour(enum.Enum):
    RED = 1


@dataclass(frozen=True)
class Parcel(rs.Bundle):
    extra: object


def ring(body):
    links = [body]
    links.append(links)
    return links


def bundle_within_itself(body):
    bundle = rs.Bundle([body])
    bundle.parts.append(bundle)
    return bundle


def in_an_array(body):
    array = np.empty(1, object)
    array[0] = body
    return array


# How to wrap a value, and how to get it back.
FOLLOWED = {
    "tuple": (lambda x: (7, x), lambda p: p[1]),
    "long tuple": (lambda x: (*range(40), x), lambda p: p[-1]),
    "named tuple": (Want, lambda p: p.item),
    "frozen": (Frozen, lambda p: p.body),
    "slots": (Slotted, Slotted.body),
    "half set": (HalfSet, lambda p: p.body),
    "closure": (lambda x: lambda: x, lambda p: p()),
    "default": (lambda x: lambda body=x: body, lambda p: p()),
    "method": (lambda x: Slotted(x).body, lambda p: p()),
    "partial": (lambda x: functools.partial(lambda body: body, x), lambda p: p()),
    "exception": (KeyError, lambda p: p.args[0]),
    "list": (lambda x: [x], lambda p: p[0]),
    "deque": (lambda x: collections.deque([x]), lambda p: p[0]),
    "dict": (lambda x: {"item": x}, lambda p: p["item"]),
    "proxy": (lambda x: types.MappingProxyType({1: x}), lambda p: p[1]),
    "ring": (ring, lambda p: p[0]),
    "bundle of tuples": (lambda x: rs.Bundle(((7, x),)), lambda p: p.parts[0][1]),
    "bundle within itself": (bundle_within_itself, lambda p: p.parts[0]),
    "subclass of bundle": (lambda x: Parcel((), x), lambda p: p.extra),
}
HIDDEN = {
    "own message": (rs.Message, lambda p: p.value),
    "class": (lambda x: type("Made", (), {"body": [x]}), lambda p: p.body[0]),
    "array": (in_an_array, lambda p: p[0]),
}
SHAPES = FOLLOWED | HIDDEN


def flood_in(shapes, extra=0):
    def flood(radio, label, message):
        if message is None:
            message = (yield radio.listen())[0]
            for shape in reversed(shapes):
                message = SHAPES[shape][1](message)
        radio.output(message)
        for shape in shapes:
            message = SHAPES[shape][0](message)
        radio.log("sending", payload=message, extra=extra)
        yield radio.transmit((message, extra))

    return flood


@pytest.mark.parametrize("shape", SHAPES)
def test_the_referee_follows_a_message_or_says_that_it_cannot(tmp_path, shape):
    path, live = logged(tmp_path, flood_in([shape]), "path:n=3")
    verdict = rs.verify(path)
    assert (live.complete, verdict.ok) == (True, True)
    assert ["opaque" in gap for gap in verdict.unchecked] == [True] * (shape in HIDDEN)


ODD = st.recursive(
    st.none()
    | st.integers()
    | st.floats()
    | st.complex_numbers()
    | st.fractions()
    | st.decimals()
    | st.binary()
    | st.text(st.characters())
    | st.sampled_from(
        [2**200, Fraction(10**400), np.float16(1), np.longdouble(1), Colour.RED, range(3), ...]
    ),
    lambda inner: (
        st.lists(inner).map(tuple) | inner.map(Want) | st.dictionaries(st.text() | st.integers(), inner)
    ),
    max_leaves=6,
).map(lambda value: lambda: value)


@given(st.lists(st.sampled_from(sorted(SHAPES)), max_size=6), ODD)
def test_any_nesting_of_shapes(tmp_path_factory, shapes, extra):
    program = flood_in(shapes, extra())
    path, live = logged(tmp_path_factory.getbasetemp(), program, "path:n=3")
    assert live.complete
    assert live == rs.run(program, "path:n=3") == rs.replay(path).result
    verdict = rs.verify(path)
    assert verdict.ok, verdict
    assert not verdict.unchecked or not HIDDEN.keys().isdisjoint(shapes)


def test_none_of_a_payloads_own_code_runs(tmp_path):
    calls = []

    def trap(name):
        def method(self, *arguments):
            calls.append(name)
            raise RuntimeError(name)

        return method

    hooks = [
        "getattribute",
        "getattr",
        "iter",
        "len",
        "getitem",
        "eq",
        "hash",
        "repr",
        "str",
        "bool",
        "int",
        "index",
        "float",
    ]
    traps = {f"__{name}__": trap(name) for name in hooks} | {"items": trap("items"), "encode": trap("encode")}
    traps |= {name: property(trap(name)) for name in ("__class__", "__dict__", "name", "body", "parts")}
    bases = (object, tuple, list, dict, set, frozenset, int, float, str, bytes, HalfSet, Frozen, rs.Bundle)
    payloads = [base.__new__(type("Trap", (base,), traps)) for base in bases]
    payloads += [tuple.__new__(type("Trap", (Want,), traps), (1,))]
    stream = iter([1, 2, 3])
    generator = (calls.append("generator") for _ in "x")

    def send(radio, label, message):
        for payload in (*payloads, stream, generator):
            radio.log("sending", payload=payload)
            radio.output((payload,))
            yield radio.transmit((payload,))

    assert rs.verify(logged(tmp_path, send, "path:n=1")[0]).ok
    assert (calls, list(stream)) == ([], [1, 2, 3])


def test_a_payload_that_changes_is_described_anew_each_time(tmp_path):
    def count(radio, label, message):
        box = HalfSet(0)
        for box.body in range(3):
            yield radio.transmit(box)

    lines = lines_of(tmp_path, count, "path:n=1")
    assert [lines[at]["data"]["body"] for at in places(lines, "transmit")] == [0, 1, 2]


def test_a_message_slipped_into_a_shared_list_is_not_checked(tmp_path):
    def slip(radio, label, message):
        box = ([],) if message else (yield radio.listen())
        if message:
            yield radio.transmit(box)
            box[0].append(message)
        yield radio.sleep(4)
        radio.output(box[0][0])

    path, live = logged(tmp_path, slip, "path:n=2")
    verdict = rs.verify(path)
    assert (live.complete, verdict.ok, "opaque" in verdict.unchecked[0]) == (True, True, True)


def test_a_closure_over_the_radio_does_not_carry_the_whole_run(tmp_path):
    def send(radio, label, message):
        yield radio.transmit(message or (lambda: radio))

    lines = lines_of(tmp_path, send, "path:n=2")
    assert [lines[at]["carries"] for at in places(lines, "transmit")] == [[0], []]


@pytest.mark.parametrize(
    ("value", "data", "flag"),
    [
        ((1, True, None, 0.5, "x" * 80), [1, True, None, 0.5, "x" * 80], None),
        ("x" * 81, "x" * 80 + "...(81 characters)", "rough"),
        (b"\x00\xff", "0x00ff", None),
        ("0x00ff", "0x00ff", "rough"),
        (bytes(41), "0x" + "00" * 40 + "...(41 bytes)", "rough"),
        (bytearray(b"a"), "0x61", "opaque"),
        (tuple(range(20)), [*range(16), "...(4 more)"], "rough"),
        (frozenset({10, 9, "a"}), [9, 10, "a"], "rough"),
        (frozenset(range(17)), "<frozenset of 17>", "rough"),
        (((((((1,),),),),),), [[[["<tuple of 1>"]]]], "rough"),
        (2**64, "<int of 65 bits>", "rough"),
        ((2**20000,), ["<int of 20001 bits>"], "rough"),
        (float("nan"), "nan", "rough"),
        (Decimal("sNaN"), "<Decimal>", "rough"),
        (np.int8(3), 3, "rough"),
        (Colour.RED, "RED", "rough"),
        (Want(0), {"item_": 0}, None),
        (Frozen(1), {"body": 1, "hops": 3}, "rough"),
        (HalfSet(1), {"body": 1, "checksum": "<unset>"}, "opaque"),
        (Slotted(1), "<Slotted>", "opaque"),
        ({(1, 2): [3]}, {"[1,2]": [3]}, "opaque"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_how_values_are_serialised(value, data, flag):
    kind, shown, *rest = PayloadDescriber([]).describe(value).fields
    assert (kind, json.loads(bytes(shown))) == (type(value).__name__, data)
    assert rest == [(), flag == "rough", flag == "opaque"]


def test_deep_and_much_shared_values_are_no_trouble():
    message = deep = wide = rs.Message(0)
    for _ in range(5000):
        deep, wide = rs.Bundle((deep,)), (wide,) * 16
    fields, bundles, _ = PayloadDescriber([message]).describe((deep, wide))
    assert (fields[2], len(bundles)) == ((0, 5000), 5000)
    assert len(fields[1]) < 100_000


def test_a_search_gives_up_on_a_vast_mutable_object_but_keeps_what_is_firmly_held():
    near, far = rs.Message(0), rs.Message(1)
    assert carried_by((near, [[far] for _ in range(100)])) == [near, far]
    assert carried_by((near, [[far] for _ in range(20_000)])) == [near]


def test_unpacking_ends_on_a_list_that_holds_itself():
    message = rs.Message(0)
    assert list(rs.Bundle((ring(message),))) == [message]


def test_the_direct_items_of_a_bundle():
    a, b = rs.Message(0), rs.Message(1)
    inner = rs.Bundle((a,))
    assert set(items_of(rs.Bundle(((7, b), inner, inner)))) == {b, inner}
