"""Sums of a fit's coefficients, of which the hazard ratio of two covariate patterns is one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_level, check_number, did_you_mean, listed, quoted
from kleinbaum.display import (
    Block,
    Heading,
    Markup,
    Result,
    Step,
    Table,
    Working,
    bracketed,
    fixed,
    label,
    maths,
    number,
    p_text,
    percent,
    shown_digits,
    signed_sum,
)
from kleinbaum.methods.core.tail_areas import normal_p, z_for
from kleinbaum.methods.inference.fit import Fit, coefficient_text, ratio_text

__all__ = ["Contrast", "HazardRatio"]

_MOST_WORKED = 4


@dataclass(frozen=True, repr=False, eq=False)
class Contrast(Result):
    """A sum of coefficients, with its interval. Several sums give arrays instead of floats.

    Attributes
    ----------
    estimate, lower, upper : float
        The sum and its limits, or their exponentials if a ratio was asked for.
    coef, se, p_value : float
        The sum itself, its standard error, and the two-sided Wald test that it is 0.
    table : DataFrame
        All of these, a row for each sum.
    """

    _fit: Fit
    _multipliers: Floats
    _names: Sequence[str]
    _several: bool
    _exponentiate: bool
    level: float

    _title = "Sum of coefficients"
    _ratio_name = r"e^{\ell}"

    def __post_init__(self) -> None:
        check_level(self.level)

    def _columns(self) -> dict[str, Floats]:
        c = self._multipliers
        coef = c @ self._fit.coef.to_numpy()
        se = np.sqrt(np.maximum(((c @ self._fit.cov.to_numpy()) * c).sum(axis=1), 0))
        half = z_for(self.level) * se
        with np.errstate(all="ignore"):
            scaled = np.array([coef, coef - half, coef + half])
            estimate, lower, upper = np.exp(scaled) if self._exponentiate else scaled
            p = np.where(c.any(axis=1), normal_p(coef / se), 1.0)
        return {"coef": coef, "se": se, "p_value": p, "estimate": estimate, "lower": lower, "upper": upper}

    def _value(self, name: str) -> Any:
        values = self._columns()[name]
        return values if self._several else float(values[0])

    estimate = property(lambda self: self._value("estimate"))
    lower = property(lambda self: self._value("lower"))
    upper = property(lambda self: self._value("upper"))
    coef = property(lambda self: self._value("coef"))
    se = property(lambda self: self._value("se"))
    p_value = property(lambda self: self._value("p_value"))

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._fit.n

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._columns(), index=pd.Index(self._names, name="contrast"))

    def to_frame(self) -> pd.DataFrame:
        """The table, as a new DataFrame."""
        return self.table

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        yield self._overview()

    def _overview(self) -> Table:
        columns, limit = self._columns(), percent(self.level)
        on_scale = ratio_text if self._exponentiate else coefficient_text
        shown = {
            "coef": (r"$\ell$", coefficient_text),
            "se": ("Std. err.", coefficient_text),
            "p_value": ("$P$", lambda p: p_text(p, 3)),
            **({"estimate": (f"${self._ratio_name}$", ratio_text)} if self._exponentiate else {}),
            "lower": (f"{limit} lower", on_scale),
            "upper": (f"{limit} upper", on_scale),
        }
        return Table.build(
            ["Of", *(header for header, _ in shown.values())],
            len(self._names),
            lambda i: [self._names[i], *(show(columns[name][i]) for name, (_, show) in shown.items())],
            left={0},
        )

    def working(self) -> Working:
        """The sum term by term, its variance pair by pair, and the limits."""
        count = len(self._names)
        steps = [
            step
            for i in (range(count) if count <= _MOST_WORKED else [0])
            for step in (self._sum_step(i), self._variance_step(i), self._limits_step(i))
        ]
        if count > _MOST_WORKED:
            why = "The same three steps give each of the others."
            steps.append(Step(f"All {count:,} results", why, table=self._overview()))
        return Working(self._title, steps)

    def _sources(self, i: int) -> dict[str, Sequence[Any]]:
        """The columns of the working that lead to the multipliers."""
        return {"Multiplier $c$": self._multipliers[i]}

    def _why_sum(self) -> str:
        return "Multiply each coefficient by its multiplier, and add."

    def _sum_step(self, i: int) -> Step:
        c, beta, sources = self._multipliers[i], self._fit.coef.to_numpy(), self._sources(i)
        shown = shown_digits(lambda *b: c @ np.array(b), list(beta), coefficient_text, least=5)
        total = coefficient_text(c @ beta)
        rows = [
            [term, *(values[j] for values in sources.values()), shown[j], number(c[j] * beta[j])]
            for j, term in enumerate(self._fit.coef.index)
        ]
        products = (rf"{bracketed(number(c[j]))} \times {bracketed(shown[j])}" for j in np.flatnonzero(c))
        return Step(
            f"Add up the terms: {label(self._names[i])}",
            self._why_sum(),
            r"\ell = \sum_j c_j \hat\beta_j",
            rf"\ell = {signed_sum(products, 6)} = {total}",
            Table.of(
                ["Term", *sources, r"$\hat\beta$", r"$c\,\hat\beta$"],
                rows,
                footer=[maths(r"\ell"), *[None] * (len(sources) + 1), total],
                muted=set(np.flatnonzero(c == 0)),
                left={0},
            ),
        )

    def _variance_step(self, i: int) -> Step:
        c, cov, names = self._multipliers[i], self._fit.cov.to_numpy(), self._fit.coef.index
        pairs = list(combinations_with_replacement(np.flatnonzero(c), 2))
        times = np.array([c[j] * c[k] * (1 if j == k else 2) for j, k in pairs])
        entries = [cov[j, k] for j, k in pairs]
        shown = shown_digits(lambda *v: times @ np.array(v), entries, lambda v: number(v, 5), least=5)
        rows = [
            [
                Markup(f"Var({label(names[j])})" if j == k else f"Cov({label(names[j])}, {label(names[k])})"),
                *(times[m], shown[m], number(times[m] * entries[m], 7)),
            ]
            for m, (j, k) in enumerate(pairs)
        ]
        se = self._columns()["se"][i]
        return Step(
            "Find its standard error",
            "Estimates from one fit move together, so each pair of them adds its covariance, twice."
            if len(pairs) > 1
            else "The multiplier scales the standard error, so its square scales the variance.",
            r"\text{Var}(\ell) = \sum_j c_j^2 V_{jj} + 2 \sum_{j<k} c_j c_k V_{jk}",
            rf"\text{{SE}} = \sqrt{{{number(se**2, 5)}}} = {coefficient_text(se)}",
            Table.of(
                ["Entry of $V$", "Multiplier", "Value", "Contribution"],
                rows,
                footer=[Markup(r"Var($\ell$)"), None, None, number(se**2, 5)],
                left={0},
            ),
        )

    def _limits_step(self, i: int) -> Step:
        values = {name: column[i] for name, column in self._columns().items()}
        return interval_step(
            values["coef"], values["se"], self.level, self._ratio_name if self._exponentiate else None
        )


def interval_step(coef: float, se: float, level: float, ratio: str | None, symbol: str = r"\ell") -> Step:
    """The step from an estimate and its standard error to its limits, and to a ``ratio`` (TeX) if named."""

    def limits(centre: float, z: float, error: float) -> Floats:
        return np.array([centre, centre - z * error, centre + z * error])

    def as_shown(values: Floats) -> str:
        return " ".join(map(ratio_text, np.exp(values)) if ratio else map(coefficient_text, values))

    with np.errstate(over="ignore"):
        centre, z, error = shown_digits(limits, [coef, z_for(level), se], as_shown)
        exact = limits(coef, z_for(level), se)
        estimate, lower, upper = as_shown(exact).split()
    span = rf"{centre} \pm {z} \times {error}"
    if ratio is None:
        why = "In large samples the estimate is close to normally distributed."
        lines = [rf"{span} = ({lower},\ {upper})"]
        return Step(f"Find the {percent(level)} limits", why, rf"{symbol} \pm z \times \text{{SE}}", lines)
    return Step(
        f"Find the ratio and its {percent(level)} limits",
        "The estimate is close to normal on the log scale, so find the limits there and exponentiate last.",
        rf"\exp({symbol} \pm z \times \text{{SE}})",
        [rf"{ratio} = \exp({centre}) = {estimate}", rf"\exp({span}) = ({lower},\ {upper})"],
        conclusion=f"The interval {'includes' if exact[1] <= 0 <= exact[2] else 'excludes'} 1, "
        f"which stands for no effect. (z = {fixed(z_for(level), 3)} is the normal quantile.)",
    )


@dataclass(frozen=True, repr=False, eq=False)
class HazardRatio(Contrast):
    """The hazard of one covariate pattern over that of another. Several pairs give arrays.

    Attributes
    ----------
    estimate, lower, upper : float
        The hazard ratio and its limits.
    coef, se, p_value : float
        Its logarithm, the standard error of that, and the Wald test that the ratio is 1.
    table : DataFrame
        All of these, a row for each comparison.
    """

    _first: Floats
    _second: Floats
    _given: Sequence[bool]

    _title = "Hazard ratio"
    _ratio_name = r"\text{HR}"

    @classmethod
    def _of(
        cls,
        fit: Fit,
        first: Floats,
        second: Floats,
        names: Sequence[str],
        level: float = 0.95,
        *,
        several: bool = False,
        given: Sequence[bool] | None = None,
    ) -> "HazardRatio":
        """From two matrices with a column for each coefficient; ``given`` marks those the user chose."""
        given = [True] * first.shape[1] if given is None else given
        return cls(fit, first - second, names, several or len(first) > 1, True, level, first, second, given)

    def _sources(self, i: int) -> dict[str, Sequence[Any]]:
        first, second = (
            [value if given else "any" for value, given in zip(side[i], self._given, strict=True)]
            for side in (self._first, self._second)
        )
        return {"$X^*$": first, "$X$": second, "$c = X^* - X$": list(self._multipliers[i])}

    def _why_sum(self) -> str:
        return (
            r"The baseline hazard cancels from the ratio, which leaves $\text{HR} = e^{\ell}$. Form products "
            "and indicators for each pattern first, then subtract. A term that is the same in both drops out."
        )


def coefficients_named(fit: Fit, wanted: Any) -> list[str]:
    """The coefficient called ``wanted``, or all those of the term, or the categorical column, so called."""
    return named_among(list(fit.coef.index), fit._terms, wanted)


def named_among(names: Sequence[str], terms: Mapping[str, Sequence[str]], wanted: Any) -> list[str]:
    if isinstance(wanted, str):
        if wanted in names:
            return [wanted]
        for spelling in (wanted, wanted.replace("`", ""), f"C({wanted})"):
            for term, members in terms.items():
                if sorted(term.split(":")) == sorted(spelling.split(":")):
                    return list(members)
    known = f"Its coefficients are {listed(names, 20)}." if names else "It has no coefficients."
    raise DataError(
        f"The model has no term {quoted(wanted)}.{did_you_mean(wanted, [*names, *terms])} {known}"
    )


def combinations(fit: Fit, wanted: Any) -> Floats:
    """A row of multipliers for each coefficient or ``{coefficient: multiplier}`` in ``wanted``."""
    index, rows = fit.coef.index, []
    is_one = isinstance(wanted, Mapping | pd.Series) or not pd.api.types.is_list_like(wanted)
    for item in [wanted] if is_one else wanted:
        if not isinstance(item, Mapping | pd.Series):
            rows += [np.asarray(index == name, dtype=float) for name in coefficients_named(fit, item)]
            continue
        rows.append(np.zeros(len(index)))
        for key, multiplier in item.items():
            found = coefficients_named(fit, key)
            if len(found) > 1:
                raise DataError(f"{key!r} has several coefficients. Name one of {listed(found)}.")
            rows[-1][index.get_loc(found[0])] += check_number(str(key), multiplier)
    if not np.any(rows):
        raise DataError("Name at least one coefficient, with a multiplier other than 0.")
    return np.array(rows)


def written_out(names: Sequence[str], multipliers: Floats) -> str:
    """A combination in words, such as ``rx + 2 × rx:clinic``. It is the user's text."""
    text = ""
    for name, c in zip(names, multipliers, strict=True):
        if c:
            text += (" − " if c < 0 else " + ") + (name if abs(c) == 1 else f"{number(abs(c))} × {name}")
    return text.removeprefix(" + ").strip() or "0"


def contrast(fit: Fit, multipliers: Any, exponentiate: bool, level: float) -> Contrast:
    rows = combinations(fit, multipliers)
    names = [written_out(fit.coef.index, row) for row in rows]
    return Contrast(fit, rows, names, len(rows) > 1 or isinstance(multipliers, list), exponentiate, level)
