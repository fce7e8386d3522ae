"""Exact arithmetic on the host, kept within the limit on the size of a number."""

from __future__ import annotations

import ast
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from simdemu.errors import Place
from simdemu.limits import Limits

# Python's operators, by the name that their index instruction has.
OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "div",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.LShift: "shl",
    ast.RShift: "shr",
}
COMPARISONS: dict[type, str] = {
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
    ast.Eq: "eq",
    ast.NotEq: "ne",
}
_PYTHON_NAMES = {"div": "truediv", "and": "and_", "or": "or_", "shl": "lshift", "shr": "rshift"}


def written_infinity(call: ast.Call) -> float | None:
    """The number that ``float("inf")`` or ``float("-inf")`` stands for."""
    match call:
        case ast.Call(ast.Name("float"), [ast.Constant("inf" | "-inf" as text)], []):
            return float(text)
    return None


def _bits(number: Any) -> int:
    if isinstance(number, Fraction):
        return max(number.numerator.bit_length(), number.denominator.bit_length())
    return number.bit_length() if isinstance(number, int) else 0


def bounded(name: str, limits: Limits, place: Place) -> Callable[[Any, Any], Any]:
    """The operator ``name``, which refuses a result too large before working it out."""
    function: Callable[[Any, Any], Any] = getattr(operator, _PYTHON_NAMES.get(name, name))
    most = limits.constant

    def product(left: Any, right: Any) -> Any:
        result = function(left, right)
        if (result.bit_length() if type(result) is int else _bits(result)) > most:
            limits.check("constant", _bits(result), "this number", place)
        return result

    def power(base: Any, exponent: Any) -> Any:
        if _bits(base) > 1 and not isinstance(exponent, float):
            limits.check("constant", int((_bits(base) - 1) * abs(exponent)), "this power", place)
        return product(base, exponent)

    def shift(number: Any, count: Any) -> Any:
        limits.check("constant", _bits(number) + count if number else 0, "this shift", place)
        return function(number, count)

    return {"mul": product, "div": product, "pow": power, "shl": shift}.get(name, function)
