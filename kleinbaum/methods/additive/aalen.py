"""Aalen's additive hazards model: one least-squares regression at every event."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, check_choice, check_level, warn
from kleinbaum.data import SurvivalData
from kleinbaum.data.survival_data import require_events
from kleinbaum.display import Block, Heading, Paragraph, Result, Working, label, number, plural
from kleinbaum.methods.additive.cells import invert_over, last_full_rank, sets_from, why_singular
from kleinbaum.methods.additive.cumulative import Cumulative
from kleinbaum.methods.additive.path import Path
from kleinbaum.methods.additive.products import Centred, times_each
from kleinbaum.methods.core.collinearity import refuse_redundant
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.core.risk_sets import RiskSets

if TYPE_CHECKING:
    from kleinbaum.methods.additive.weighted_tests import AalenTest

__all__ = ["AalenFit", "aalen"]

TIES = ("pooled", "sequential")
# An increment this small beside its own scale is an exact zero that rounding has disturbed.
_ZERO = 1e-11


@dataclass(frozen=True)
class Increments:
    """The regressions, one for each risk set, and the increment b of each event that has one.

    ``rows``, ``set_of`` and ``b`` have an entry for each such event, in the order in which they are taken.
    """

    sets: RiskSets
    culprit: Indices
    diagonals: Floats
    rows: Indices
    set_of: Indices
    b: Floats

    @classmethod
    def of(cls, sets: RiskSets, columns: Centred) -> "Increments":
        inverses, restore = invert_over(sets, columns), columns.restoring()
        rows = np.flatnonzero(sets.failed)
        rows = rows[np.argsort(sets.stop[rows], kind="stable")]
        rows = rows[inverses.exist[sets.stop[rows] - 1]]
        set_of = sets.stop[rows] - 1
        b = times_each(inverses.matrices[set_of], columns.matrix[rows]) @ restore.T
        diagonals = np.einsum("ij,kjl,il->ki", restore, inverses.matrices, restore, optimize=True)
        b[np.abs(b) < _ZERO * np.sqrt(diagonals[set_of] / sets.at_risk[set_of, None])] = 0
        return cls(sets, inverses.culprit, diagonals, rows, set_of, b)

    @property
    def times(self) -> Floats:
        return self.sets.times[self.set_of]

    @property
    def counts(self) -> Floats:
        return self.sets.weights[self.rows]

    @property
    def singular(self) -> Flags:
        return self.culprit >= 0

    def path(self, origin: float, tau: float) -> Path:
        return Path.of_jumps(self.times, self.counts, self.b, origin, tau)


@dataclass(frozen=True, repr=False, eq=False)
class AalenFit(Cumulative, Result):
    """A fit of Aalen's model, as `aalen` returns it.

    Attributes
    ----------
    cumulative : DataFrame
        B(t) at each event time, with ``"Intercept"`` first. `table` adds standard errors and limits.
    increments : DataFrame
        Each event's b, indexed by time and subject.
    last_time, tau : float
        The last event that has an increment; and the last time at which one could have had.
    skipped : DataFrame
        The event times at which X'X has no inverse: ``time, events, at_risk, reason``.
    """

    data: SurvivalData
    ties: str
    level: float
    _designs: tuple[Design, ...]
    _path: Path
    _steps: Increments

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def last_time(self) -> float:
        return float(self._path.ends[-1])

    @property
    def increments(self) -> pd.DataFrame:
        steps = self._steps
        subjects = np.asarray(self.data.subject_names)[steps.rows]
        index = pd.MultiIndex.from_arrays([steps.times, subjects], names=["time", "subject"])
        return pd.DataFrame(steps.b, index, self._varying, copy=True)

    @property
    def skipped(self) -> pd.DataFrame:
        steps, sets = self._steps, self._steps.sets
        rows_at_risk = sets.total(np.ones(self.n))[steps.singular]
        reasons = [
            why_singular(rows, culprit, self._varying)
            for rows, culprit in zip(rows_at_risk, steps.culprit[steps.singular], strict=True)
        ]
        counts = {"time": sets.times, "events": sets.events, "at_risk": sets.at_risk}
        table = pd.DataFrame(counts)[steps.singular].assign(reason=reasons)
        return table.groupby("time", as_index=False).agg(
            {"events": "sum", "at_risk": "max", "reason": "first"}
        )

    def test(self, weighting: Any = "at-risk", *, until: float | None = None) -> "AalenTest":
        """Test each term for no effect at any time, by a weighted sum of its increments.

        U = sum of K b and Var(U) = sum of (K b)^2 over the events, and z = U / sqrt(Var(U)).

        Parameters
        ----------
        weighting : str, int, array or function
            The weight K. The numbers 1 to 4 are those of ``testwt()`` in Stata's ``stlh``.

            - ``"equal"`` (1): K = 1, so U is B at the last event, noisy tail and all.
            - ``"at-risk"`` (2): the number at risk, as ``aareg(test="nrisk")`` in R.
            - ``"km"`` (3): the Kaplan-Meier estimate just before the event.
            - ``"km-se"`` (4): that, over the increment's standard error. Without ties this keeps only
              each increment's sign.
            - ``"aalen"``: one over the root of the term's diagonal entry in the inverse of X'X.
              ``aareg`` has a default of the same name that takes no root.
            - ``"stlh-rows"``: what ``stlh`` uses for 2, the count of sorted rows not yet passed. It is the
              number at risk only if no row starts late, so splitting follow-up changes it. Use it only
              to reproduce that program; it needs ``ties="sequential"``.
            - One weight for each row of `increments`, or a function of the event times that gives them.
        until : float, optional
            Leave out events after this time.
        """
        from kleinbaum.methods.additive.weighted_tests import weighted_test

        return weighted_test(self, weighting, until)

    def working(self, term: str | None = None, *, at: float | None = None) -> Working:
        """One regression in full, then the running sums for ``term`` (by default the last).

        ``at`` chooses the regression: that of the first event at or after this time.
        """
        from kleinbaum.methods.additive.aalen_working import aalen_working

        return aalen_working(self, term, at)

    def to_frame(self) -> pd.DataFrame:
        """`table`: each term's B(t), standard error and limits at each event time."""
        return self.table

    def _stopping(self) -> str:
        """Where estimation ends, and what was left out on the way, in words."""
        skipped = self.skipped
        gaps, after = skipped[skipped["time"] < self.last_time], skipped[skipped["time"] >= self.last_time]
        words = f"The last increment is at time {number(self.last_time)}."
        if len(after):
            time, _, _, reason = after.iloc[0]
            words += (
                f" From time {number(time)} the regression has no solution ({label(reason)}), which leaves "
                f"out {plural(after['events'].sum(), 'event')}."
            )
        if len(gaps):
            time, _, _, reason = gaps.iloc[0]
            words += (
                f" Before that, {plural(gaps['events'].sum(), 'event')} had to be skipped, first at time "
                f"{number(time)} ({label(reason)}); see `.skipped`."
            )
        return words if len(skipped) else words + " No event had to be left out."

    def _blocks(self) -> Iterator[Block]:
        yield Heading("Aalen's additive hazards model")
        yield from self._snapshot(self._readable_end)
        events = plural(self._steps.sets.events.sum(), "event")
        yield Paragraph(f"{plural(self.n, 'row')}, {events}, {self.ties} ties. {self._stopping()}")


def aalen(data: SurvivalData, formula: str, ties: str = "pooled", *, level: float = 0.95) -> AalenFit:
    """Fit Aalen's model, h(t) = b0(t) + b1(t) x1 + ..., in which every effect may change with time.

    At each event, the indicator of who failed is regressed on the covariates of those at risk, giving the
    increment b = (X'X)^-1 x. B(t) is the sum of the increments up to t, and its variance the sum of their
    squares. The slope of B(t) is the covariate's effect: extra events per unit of person-time.

    An event at which X'X has no inverse has no increment. Without late entry that ends the estimation;
    with it, the event is skipped with a warning. The printout says where and why.

    Parameters
    ----------
    data : SurvivalData
        Late entry, several rows for a subject and case weights are allowed.
    formula : str
        The covariates. An intercept is always included; ``"1"`` alone gives the Nelson-Aalen estimate.
    ties : {"pooled", "sequential"}
        ``"pooled"``: events at one time share a risk set, as in R's ``survival::aareg`` (which by default
        stops sooner, at three subjects for each covariate). ``"sequential"``: they leave it one by one, in
        order of their covariates taken alphabetically by name, as in Stata's ``stlh``; renaming a covariate
        can then change the answer a little.
    level : float
        The confidence level of the pointwise limits.

    Returns
    -------
    AalenFit

    References
    ----------
    Hosmer and Royston (2002), *Stata Journal* 2, 331–350.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> fit = kb.aalen(kb.datasets.load("uis"), "age + beck + treat")
    >>> print(fit.interval(180, since=90).loc[["treat"]].round(3))
           estimate    se  lower  upper
    term
    treat    ...
    >>> round(float(fit.test("at-risk").statistic["treat"]), 3)
    -2.544
    """
    ties, level = check_choice("ties", ties, TIES), check_level(level)
    design = Design.of(data, formula)
    data = design.data
    require_events(data, "Aalen's model")
    refuse_redundant(design.matrix, design.names)
    columns = Centred.of(design.matrix)
    steps = Increments.of(RiskSets.of(data) if ties == "pooled" else _one_by_one(design), columns)
    if not len(steps.rows):
        in_first = len(steps.sets.members(0))
        raise DataError(
            "At no event can the terms be told apart among those at risk (at the first, "
            f"{why_singular(in_first, steps.culprit[0], [INTERCEPT, *design.names])}). Use fewer terms."
        )
    tau = max(last_full_rank(data, columns) or 0.0, float(steps.times[-1]))
    fit = AalenFit(data, ties, level, (design,), steps.path(float(data.entries.min()), tau), steps)
    if (gaps := steps.singular & (steps.sets.times < fit.last_time)).any():
        warn(
            f"Skipped {plural(steps.sets.events[gaps].sum(), 'event')} at which too few were at risk to tell "
            f"the terms apart, first at time {number(steps.sets.times[gaps][0])}. B(t) leaves out what "
            "happened then, so read its slope, not its height. See .skipped."
        )
    return fit


def _one_by_one(design: Design) -> RiskSets:
    """A risk set for each event, which those before it in a tie have already left."""
    data = design.data
    if (data.case_weights != 1).any():
        raise DataError(
            'ties="sequential" takes subjects one at a time, which a row with a case weight is not. '
            'Use ties="pooled".'
        )
    rows = np.flatnonzero(data.failed)
    keys = design.matrix[rows][:, np.argsort(design.names)[::-1]]
    rows = rows[np.lexsort([*keys.T, data.times[rows]])]
    stop = np.searchsorted(data.times[rows], data.times, side="right")
    stop[rows] = np.arange(1, len(rows) + 1)
    return sets_from(data, data.times[rows], stop, data.failed)
