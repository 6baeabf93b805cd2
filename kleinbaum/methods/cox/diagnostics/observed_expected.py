"""Survival curves that assume proportional hazards, beside curves that do not."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.subjects import subject_weights
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    shown_digits,
)
from kleinbaum.methods.cox.diagnostics.group_curves import GroupCurves, banded, complete_rows
from kleinbaum.methods.cox.model import CoxFit, cox
from kleinbaum.methods.cox.survival import AdjustedCurves

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ObservedExpected", "observed_expected"]


def observed_expected(
    data: SurvivalData,
    by: str,
    adjust: str = "",
    *,
    cuts: Any = None,
    rule: str = "indicators",
    ties: str = "breslow",
) -> "ObservedExpected":
    r"""Compare each group's survival with what a Cox model expects of it.

    The observed curves are Kaplan–Meier. The expected ones are :math:`\hat S_0(t)^{\exp(\hat\beta x)}`, from
    a model with ``by`` as a term and the exponential of Breslow's baseline; Stata's ``stcoxkm`` uses the
    product-limit baseline, which is a little lower in the tail.

    Parameters
    ----------
    data : SurvivalData
    by : str
        The predictor to check.
    adjust : str
        A formula of other predictors, put at their means in both sets of curves. The observed ones then
        come from a Cox model with the groups as strata.
    cuts : float or list of float, optional
        Divide ``by`` into bands. A value equal to a cut goes in the lower band.
    rule : {"indicators", "means"}
        Give each group but the first a coefficient; or keep ``by`` as one number, and put in each group's
        mean. The second also checks that its effect is a straight line.
    ties : str
        The rule for ties; see `cox`.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> check = kb.observed_expected(kb.datasets.load("anderson"), "logwbc", cuts=[2.3, 3.0])
    >>> check.fit.coef.round(3).tolist()
    [1.253, 2.654]
    """
    if not isinstance(by, str):
        raise DataError(f"by={quoted(by)} must name one column.")
    check_choice("rule", rule, ("indicators", "means"))
    data = complete_rows(data, by, adjust, ties)
    observed = GroupCurves.of(banded(data, by, cuts), by, adjust, ties, separately=False)
    groups, weights = observed.groups, subject_weights(data)
    if len(groups) < 2:
        raise DataError(f"Everyone is in the group {groups.name(0)}, so there is nothing to compare.")
    if rule == "means":
        totals = np.bincount(groups.codes, weights * columns.numbers_in(data.frame[by]))
        term, values = f"`{by}`", list(totals / np.bincount(groups.codes, weights))
    else:
        data, values = observed.data, list(groups.index)
        term = f"`{by}`" if values == [0, 1] else f"C(`{by}`)"
    fit = cox(data, f"{term} + {adjust}" if adjust.strip() else term, ties=ties)
    return ObservedExpected(fit, observed, fit.survival({by: values}), tuple(values))


@dataclass(frozen=True, repr=False, eq=False)
class ObservedExpected(Tabulated):
    """Observed and expected survival for each group.

    Attributes
    ----------
    table : DataFrame
        The group, then ``time, observed, expected, difference`` at every failure time in its follow-up.
    fit : CoxFit
        The model that gives the expected curves.
    """

    fit: CoxFit
    _observed: GroupCurves
    _expected: AdjustedCurves
    _values: tuple[Any, ...]

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.fit.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._observed.stacked(self._parts)

    def working(self) -> Working:
        """Each group's power, then the baseline raised to it beside the observed curve."""
        groups, names = self._observed.groups, [curve.name for curve in self._observed.curves]
        predictors = np.array([x[0] @ self.fit._beta for x in self._expected._x])
        with np.errstate(over="ignore"):
            powers = np.exp(predictors)
        rows = [
            [name, len(groups.rows(g)), self._values[g], fixed(predictors[g], 5), number(powers[g])]
            for g, name in enumerate(names)
        ]
        coefficients = ", ".join(f"`{label(term)}` {number(b)}" for term, b in self.fit.coef.items())
        first = Step(
            "Fit a model that assumes proportional hazards",
            f"Its coefficients are: {coefficients}. All the groups share its baseline, and each raises that "
            "to a power of its own.",
            r"\hat S(t, x) = \hat S_0(t)^{\exp(\hat\beta x)}",
            table=Table.of(["Group", "Rows", "Value put in", r"$\hat\beta x$", "Power"], rows, left={0}),
        )
        baseline = self.fit.baseline()._from_start[0]["survival"]
        comparisons = [
            Step(
                f"Compare the curves: {label(name)}",
                f"Expected is the baseline to the power {number(power)}.",
                table=_side_by_side(part, baseline, power),
            )
            for name, part, power in zip(names, self._parts, powers, strict=True)
        ]
        return Working("Observed against expected survival", [first, *comparisons])

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each group's observed curve in a solid line, and its expected curve in a dashed one."""
        from kleinbaum.methods.cox.diagnostics.curve_plots import draw_observed_expected

        return draw_observed_expected(self, ax)

    @cached_property
    def _parts(self) -> list[dict[str, Floats]]:
        parts = []
        for curve, model in zip(self._observed.curves, self._expected._from_start, strict=True):
            followed = model["time"] <= curve.end
            times, expected = model["time"][followed], model["survival"][followed]
            seen = curve.at(times)
            parts.append(
                {"time": times, "observed": seen, "expected": expected, "difference": seen - expected}
            )
        return parts

    def _widest(self) -> Iterator[list[Any]]:
        """For each group, its name and the row at which its curves are farthest apart."""
        for curve, part in zip(self._observed.curves, self._parts, strict=True):
            if len(part["time"]):
                k = np.abs(part["difference"]).argmax()
                yield [curve.name, *(column[k] for column in part.values())]

    def _blocks(self) -> Iterator[Block]:
        rows = [[name, time, *(fixed(v, 3) for v in rest)] for name, time, *rest in self._widest()]
        yield Heading("Observed against expected survival, where they are farthest apart")
        yield Table.of(["Group", "Time", "Observed", "Expected", "Difference"], rows, left={0})
        yield Paragraph(f"Observed: {self._observed.origin[0].lower()}{self._observed.origin[1:]}")


def _side_by_side(part: dict[str, Floats], baseline: Floats, power: float) -> Table:
    def row(k: int) -> list[Any]:
        time, observed, expected, difference = (column[k] for column in part.values())
        shown = shown_digits(lambda base: base**power, [baseline[k]], least=5)[0]
        return [time, fixed(observed), shown, fixed(expected), fixed(difference, 3)]

    headers = ["$t_{(f)}$", "Observed", r"$\hat S_0$", "Expected", "Difference"]
    return Table.build(headers, len(part["time"]), row)
