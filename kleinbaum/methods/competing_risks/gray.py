"""Gray's test that groups share one cumulative incidence curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_number, listed, opening
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import Causes, refuse_late_entry
from kleinbaum.data.columns import Names, as_list, refuse
from kleinbaum.data.groups import Groups
from kleinbaum.data.survival_data import checked, require_events
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Table,
    Tabulated,
    Working,
    fixed,
    label,
    number,
    p_equals,
)
from kleinbaum.methods.competing_risks.curves import Curves, every_time, ratio, tie_correction
from kleinbaum.methods.core.tail_areas import chi_square_p

__all__ = ["GrayTest", "gray_test"]


class Scores(NamedTuple):
    """By time and group: the modified risk sets and the failures expected of them; by time, the weight."""

    curves: Curves
    risk: Floats
    expected: Floats
    weight: Floats
    covariance: Floats


@dataclass(frozen=True, repr=False, eq=False)
class GrayTest(Tabulated):
    """The result of `gray_test`.

    Attributes
    ----------
    statistic, df, p_value
        The chi-square statistic, its degrees of freedom and its p-value.
    table : DataFrame
        By group: ``subjects, observed, competing, expected`` and ``score``, the weighted sum of observed
        minus expected.
    n : int
        The number of rows used.
    """

    statistic: float
    df: int
    p_value: float
    table: pd.DataFrame
    n: int
    _causes: Causes
    _groups: Groups
    _strata: Groups
    _rho: float
    _scores: Scores

    def working(self) -> Working:
        """The modified risk sets, observed minus expected, and the statistic."""
        from kleinbaum.methods.competing_risks.comparison_working import gray_working

        return gray_working(self)

    def plot(self, ax: Any = None) -> Any:
        """The curves that are compared, pooled over any strata."""
        from kleinbaum.methods.competing_risks.incidence import cumulative_incidence

        return cumulative_incidence(self._causes.data, self._groups.columns).plot(ax)

    def _blocks(self) -> Iterator[Block]:
        within = f", within strata of {label(', '.join(map(str, self._strata.columns)))}"
        yield Heading(
            f"Gray's test: cumulative incidence of {label(self._causes.name())}"
            + within * bool(self._strata.columns)
            + f", $\\rho = {number(self._rho)}$" * (self._rho != 0)
        )
        rows = [
            [self._groups.name(g), *row[:3], fixed(row[3], 2), fixed(row[4], 2)]
            for g, row in enumerate(self.table.to_numpy())
        ]
        headers = ["Group", "Subjects", "Observed", "Competing", "Expected", "Score"]
        yield Table.of(headers, rows, left={0})
        yield Paragraph(f"$\\chi^2 = {fixed(self.statistic, 3)}$ on {self.df} df, {p_equals(self.p_value)}.")


def gray_test(data: SurvivalData, by: Names, strata: Names = None, rho: float = 0) -> GrayTest:
    r"""Gray's test that two or more groups have the same cumulative incidence of the cause ``failure``.

    It is the log-rank test with each group's number at risk replaced by

    .. math:: R_g(t) = n_g(t) \, [1 - CIC_g(t-)] / S_g(t-),

    which counts those who failed from a competing cause as still present. Ties are handled exactly, and
    the result is that of R's ``cmprsk::cuminc``.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject, without late entry. Weights must be whole, and count as repeated rows.
    by, strata : str or list of str
        The columns that define the groups, and any within which they are compared.
    rho : float
        Each time is weighted by (1 − CIC(t−)) ** rho, so a positive value stresses early differences.

    References
    ----------
    Gray (1988), *Annals of Statistics* 16, 1141–1154.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> test = kb.gray_test(kb.datasets.load("bladder_cr"), by="tx")
    >>> round(test.statistic, 3), test.df
    (0.988, 1)
    """
    rho = check_number("rho", rho, at_least=-10, at_most=10)
    causes, groups = groups_to_compare(data, by, "Gray's test", strata)
    data, layers = causes.data, Groups.of(causes.data, strata)
    curves = Curves.of(every_time(data, layers.codes), *causes.outcomes(), groups.codes)
    scores = _scores(curves, rho)
    score = scores.weight @ (curves.events - scores.expected)
    columns = {
        "subjects": np.bincount(groups.codes, data.case_weights),
        "observed": curves.events.sum(axis=0),
        "competing": curves.competing.sum(axis=0),
        "expected": scores.expected.sum(axis=0),
        "score": score,
    }
    statistic, df = _quadratic_form(score, scores.covariance, groups), len(groups) - 1
    table, p_value = pd.DataFrame(columns, index=groups.index), float(chi_square_p(statistic, df))
    return GrayTest(statistic, df, p_value, table, data.n, causes, groups, layers, rho, scores)


def groups_to_compare(
    data: SurvivalData, by: Names, method: str, strata: Names = None
) -> tuple[Causes, Groups]:
    """The causes and groups of the complete rows, if a test of incidence curves can use them."""
    if not as_list(by):
        raise DataError(f'{opening(method)} compares groups: name their column, such as by="rx".')
    data = checked(data).complete(by, strata)
    causes, groups = Causes.of(data), Groups.of(data, by)
    require_events(data, method)
    refuse_late_entry(data, method, "kb.cumulative_incidence and kb.cause_specific allow late entry.")
    if data.weights is not None:
        remedy = (
            f"{opening(method)} counts subjects, so its variance is wrong for sampling or propensity weights."
        )
        refuse(data.frame[data.weights], data.case_weights % 1 > 0, "is not a whole number", remedy)
    if len(groups) < 2:
        raise DataError(f"{opening(method)} compares groups, but every row has {groups.name(0)}.")
    return causes, groups


def _scores(curves: Curves, rho: float) -> Scores:
    # n / S(t−) is how many of a group would still be under observation had nobody failed.
    size = ratio(curves.at_risk, curves.survival_before)
    risk = size * (1 - curves.sets.before(curves.incidence, 0.0))
    failures = curves.events.sum(axis=1)
    expected = failures[:, None] * ratio(risk, risk.sum(axis=1, keepdims=True))

    jump = ratio(failures, size.sum(axis=1))
    free = 1 - curves.sets.running(jump)
    free_before = curves.sets.before(free, 1.0)
    compared = (size > 0).sum(axis=1) > 1
    # The pooled curve can pass 1 in a thin tail, where a fractional power would have no value.
    with np.errstate(all="ignore"):
        weight = np.where(compared & (failures > 0), free_before**rho, 0.0)
        hazard = np.where(compared & (failures > 0), jump / free_before, 0.0)
    if not (np.isfinite(weight).all() and np.isfinite(hazard).all()):
        raise DataError(
            "Gray's test is undefined here: the pooled incidence reaches 1 before follow-up ends."
        )
    return Scores(curves, risk, expected, weight, _covariance(curves, size, weight, jump, hazard, free))


def _covariance(
    curves: Curves, size: Floats, weight: Floats, jump: Floats, hazard: Floats, free: Floats
) -> Floats:
    """Gray's equation 2.10. A failure in a group moves the scores at once, and later through its curves."""
    count, total = size.shape[1], size.sum(axis=1)
    share, failures = ratio(size, total[:, None]), curves.events.sum(axis=1)
    covariance = np.zeros((count, count))
    for g in range(count):
        n, other = curves.at_risk[:, g], curves.competing[:, g]
        before, left = curves.survival_before[:, g], ratio(free, curves.survival[:, g])
        at_once = (weight * size[:, g])[:, None] * ((np.arange(count) == g) - share)
        later = curves.still_to_come(at_once * hazard[:, None])
        own_variance = ratio(jump, size[:, g]) * tie_correction(failures, total * before)
        other_variance = ratio(before**2 * other, n**2) * tie_correction(other, n)
        for effect, variance in (
            (at_once + (1 - left)[:, None] * later, own_variance),
            (left[:, None] * later, other_variance),
        ):
            covariance += (effect.T * variance) @ effect
    return covariance


def _quadratic_form(score: Floats, covariance: Floats, groups: Groups) -> float:
    spread = np.diag(covariance)
    if (silent := spread <= 1e-12 * max(spread.max(), 0.0)).any():
        names = listed((groups.name(g) for g in np.flatnonzero(silent).tolist()), 4)
        raise DataError(
            f"Gray's test has no variance for {names}: too few of its subjects are at risk beside another "
            "group when a failure occurs. Merge groups or strata, or leave that group out."
        )
    scaled, correlation = score / np.sqrt(spread), covariance / np.sqrt(np.outer(spread, spread))
    if np.linalg.eigvalsh(correlation[1:, 1:])[0] < 1e-10:
        raise DataError(
            "Gray's test cannot compare all these groups: some are never at risk beside the others in the "
            "same stratum. Merge groups or strata."
        )
    return float(scaled[1:] @ np.linalg.solve(correlation[1:, 1:], scaled[1:]))
