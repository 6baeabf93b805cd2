"""The small formulas by which one blank follows from earlier ones.

They are text rather than functions so that a problem can be frozen to a file with its follow-through.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache
from statistics import NormalDist
from typing import Any


def _chi_square_p(statistic: float, df: float) -> float:
    """The upper tail, as an incomplete gamma function, since a browser that marks has no SciPy."""
    shape, x = df / 2, max(statistic, 0.0) / 2
    if not (0 < shape < 1e6 and x >= 0):
        return math.nan
    if x == 0 or x > shape + 50 * math.sqrt(shape) + 50:
        return float(x == 0)
    # The lower tail is the sum of x^k e^-x / k! over k = shape, shape + 1, ...
    powers = (shape + k for k in range(int(max(x - shape, 0) + 10 * math.sqrt(x)) + 30))
    return max(0.0, 1 - math.fsum(math.exp(k * math.log(x) - x - math.lgamma(k + 1)) for k in powers))


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sqrt": math.sqrt, "exp": math.exp, "log": math.log, "abs": abs, "min": min, "max": max,
    "ceil": lambda x: math.ceil(x - 1e-9), "floor": lambda x: math.floor(x + 1e-9),
    "normal_cdf": NormalDist().cdf, "chi_square_p": _chi_square_p,
}  # fmt: skip
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: math.pow, ast.USub: operator.neg, ast.Lt: operator.lt, ast.LtE: operator.le,
    ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip


@lru_cache(maxsize=4096)
def _parsed(formula: str) -> ast.expr:
    return ast.parse(formula, mode="eval").body


@lru_cache(maxsize=4096)
def names_in(formula: str) -> frozenset[str]:
    """The blanks that a formula reads."""
    return frozenset(n.id for n in ast.walk(_parsed(formula)) if isinstance(n, ast.Name)).difference(
        _FUNCTIONS
    )


def evaluate(formula: str, values: Mapping[str, float]) -> float | None:
    """The formula's value, or None where it has none (a division by zero, say).

    >>> evaluate("S1 * (n2 - 1) / n2", {"S1": 0.5, "n2": 4}), evaluate("1 / n", {"n": 0})
    (0.375, None)
    """

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as constant):
                return float(constant)
            case ast.Name(id=name):
                return values[name]
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](value(operand))
            case (
                ast.BinOp(left=left, op=op, right=right)
                | ast.Compare(left=left, ops=[op], comparators=[right])
            ):
                return _OPERATORS[type(op)](value(left), value(right))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                return value(body if value(test) else otherwise)
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return _FUNCTIONS[name](*map(value, arguments))
        raise SyntaxError(f"{ast.unparse(node)!r} is not allowed in a follow-through formula")

    try:
        result = float(value(_parsed(formula)))
    except (ArithmeticError, ValueError):
        return None
    return result if math.isfinite(result) else None
