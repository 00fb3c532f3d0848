"""Bounds on rounds and bits that the user states as formulas, such as ``2*n - 3``."""

import ast
import math
import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from radiosim.errors import InputError
from radiosim.protocols.protocol import Bound, Shape

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "log": math.log2,
    "sqrt": math.sqrt,
    "ceil": math.ceil,
    "floor": math.floor,
    "min": min,
    "max": max,
}
_LONGEST = 200


def stated_bound(formula: str | float | None, otherwise: Bound | None) -> Bound | None:
    """The bound for a formula, or the protocol's own if there is none."""
    if formula is None:
        return otherwise
    text = str(formula).strip()
    try:
        if len(text) > _LONGEST:
            raise ValueError
        spelled = re.sub(r"(?<=\d)(?=[nDΔ(])", "*", text).replace("^", "**").replace("−", "-")
        tree = ast.parse(spelled, mode="eval").body
    except (SyntaxError, ValueError):
        raise _not_a_formula(text) from None
    bound = Bound(text, partial(_value, text, tree))
    bound.value(Shape(9, 4, 5))  # A wrong name is reported now, and not by a worker.
    return bound


def _value(text: str, tree: ast.expr, shape: Shape) -> int:
    names = {"n": shape.nodes, "D": shape.eccentricity, "Delta": shape.max_degree, "Δ": shape.max_degree}

    def evaluate(node: Any) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return number
            case ast.Name(name):
                return names[name]
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](evaluate(operand))
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](evaluate(left), evaluate(right))
            case ast.Call(ast.Name(name), arguments, []):
                return _FUNCTIONS[name](*map(evaluate, arguments))
        raise KeyError

    try:
        return math.floor(evaluate(tree) + 1e-9)
    except (KeyError, TypeError):
        raise _not_a_formula(text) from None
    except (ValueError, ArithmeticError):
        where = f"n = {shape.nodes}, D = {shape.eccentricity} and Delta = {shape.max_degree}"
        raise InputError(f"The bound {text!r} has no value for {where}.") from None


def _not_a_formula(text: str) -> InputError:
    return InputError(
        f"A bound is a formula in n, D and Delta, such as 2*n - 3 or 4*D + log(n)^2, not {text!r:.80}. "
        f"Its functions are {', '.join(_FUNCTIONS)}, and log is to base 2."
    )
