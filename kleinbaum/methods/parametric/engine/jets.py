"""Arrays that carry their first and second derivatives through a formula.

A family then states only its hazard, and the score and observed information follow exactly. Every
function here takes plain numbers as well.
"""

import math
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, TypeAlias, TypeVar

import numpy as np

# A number, an array or a `Jet`. A formula gives back the kind that it was given, which no union can say.
Operand: TypeAlias = Any


_Key = TypeVar("_Key")


class Jet:
    """Values with ``first[i]`` and ``second[i, j]`` (i ≤ j). A derivative that is absent is zero."""

    __array_ufunc__ = None  # makes `array * jet` call the jet's own method

    def __init__(
        self, value: Operand, first: dict[int, Operand], second: dict[tuple[int, int], Operand]
    ) -> None:
        self.value, self.first, self.second = value, first, second

    def __add__(self, other: Operand) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.first, self.second)
        return Jet(self.value + other.value, _sum(self.first, other.first), _sum(self.second, other.second))

    def __mul__(self, other: Operand) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, _scaled(self.first, other), _scaled(self.second, other))
        return chain(self.value * other.value, [self, other], [other.value, self.value], {(0, 1): 1.0})

    def __neg__(self) -> "Jet":
        return self * -1.0

    def __sub__(self, other: Operand) -> "Jet":
        return self + -other

    def __rsub__(self, other: Operand) -> "Jet":
        return -self + other

    def __truediv__(self, other: Operand) -> "Jet":
        return self * (1 / other)

    def __rtruediv__(self, other: Operand) -> "Jet":
        inverse = 1 / self.value
        return chain(inverse, [self], [-(inverse**2)], {(0, 0): 2 * inverse**3}) * other

    __radd__, __rmul__ = __add__, __mul__


def variables(values: Sequence[Operand]) -> list[Jet]:
    """The quantities that derivatives are taken with respect to."""
    return [Jet(value, {i: 1.0}, {}) for i, value in enumerate(values)]


def value_of(x: Operand) -> Operand:
    return x.value if isinstance(x, Jet) else x


def _scaled(parts: dict[_Key, Operand], factor: Operand) -> dict[_Key, Operand]:
    return {key: part * factor for key, part in parts.items()}


def _sum(left: dict[_Key, Operand], right: dict[_Key, Operand]) -> dict[_Key, Operand]:
    return left | {key: left[key] + part if key in left else part for key, part in right.items()}


def chain(
    value: Operand, inputs: Sequence[Jet], slopes: Sequence[Operand], bends: dict[tuple[int, int], Operand]
) -> Jet:
    """The chain rule, for a function with these first and second derivatives in its ``inputs``."""
    first: dict[int, Operand] = {}
    second: dict[tuple[int, int], Operand] = {}
    for inner, slope in zip(inputs, slopes, strict=True):
        first, second = _sum(first, _scaled(inner.first, slope)), _sum(second, _scaled(inner.second, slope))
    for (a, b), bend in bends.items():
        for left, right in dict.fromkeys([(a, b), (b, a)]):
            for i, part in _scaled(inputs[left].first, bend).items():
                second = _sum(second, {(i, j): part * by for j, by in inputs[right].first.items() if i <= j})
    return Jet(value, first, second)


def _function(
    compute: Callable[[Operand], Operand], derivatives: Callable[[Operand, Operand], tuple[Operand, Operand]]
) -> Callable[[Operand], Operand]:
    """A function of one variable, given its two derivatives in terms of its argument and its value."""

    def apply(x: Operand) -> Operand:
        if not isinstance(x, Jet):
            return compute(x)
        value = compute(x.value)
        slope, bend = derivatives(x.value, value)
        return chain(value, [x], [slope], {(0, 0): bend})

    return apply


def _special() -> ModuleType:
    from scipy import special

    return special


def _log_ndtr_derivatives(x: Operand, _: Operand) -> tuple[Operand, Operand]:
    mills = math.sqrt(2 / math.pi) / _special().erfcx(-x / math.sqrt(2))
    return mills, -mills * (x + mills)


exp = _function(np.exp, lambda x, y: (y, y))
expm1 = _function(np.expm1, lambda x, y: (y + 1, y + 1))
log = _function(np.log, lambda x, y: (1 / x, -1 / x**2))
log1p = _function(np.log1p, lambda x, y: (1 / (1 + x), -1 / (1 + x) ** 2))
sqrt = _function(np.sqrt, lambda x, y: (0.5 / y, -0.25 / (x * y)))
log_ndtr = _function(lambda x: _special().log_ndtr(x), _log_ndtr_derivatives)
log_gamma = _function(
    lambda x: _special().gammaln(x), lambda x, y: (_special().digamma(x), _special().polygamma(1, x))
)
# ln(1 + eˣ), and ln(1 − e⁻ˣ): the log of the risk that goes with a cumulative hazard x.
log1p_exp = _function(lambda x: np.logaddexp(0, x), lambda x, y: (np.exp(x - y), np.exp(x - 2 * y)))
log_risk = _function(lambda x: np.log(-np.expm1(-x)), lambda x, y: (np.exp(-x - y), -np.exp(-x - 2 * y)))


def with_series(
    formula: Callable[[Operand], Operand], series: Sequence[float], within: float = 0.05
) -> Callable[[Operand], Operand]:
    """A function whose ``formula`` is 0/0 at zero, where its power series is used instead."""
    powers = np.array(series[::-1])

    def apply(x: Operand) -> Operand:
        at = np.asarray(value_of(x), dtype=float)
        near = np.abs(at) < within
        small, large = np.where(near, at, 0.0), np.where(near, within, at)
        if not isinstance(x, Jet):
            return np.where(near, np.polyval(powers, small), formula(large))
        far = formula(*variables([large]))
        value, slope, bend = (
            np.where(near, np.polyval(np.polyder(powers, order), small), part)
            for order, part in enumerate((far.value, far.first[0], far.second[0, 0]))
        )
        return chain(value, [x], [slope], {(0, 0): bend})

    return apply


expm1_over_x = with_series(lambda x: expm1(x) / x, [1 / math.factorial(j + 1) for j in range(10)])
log1p_over_x = with_series(lambda x: log1p(x) / x, [(-1) ** j / (j + 1) for j in range(14)])
