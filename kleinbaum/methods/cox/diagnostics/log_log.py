"""Log–log curves, which are parallel when hazards are proportional."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import Names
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
    plural,
)
from kleinbaum.methods.core.step_curves import asked_times, shaped
from kleinbaum.methods.cox.diagnostics.group_curves import (
    MOST_GROUPS,
    Curve,
    GroupCurves,
    banded,
    complete_rows,
)
from kleinbaum.methods.cox.survival import AdjustedCurves
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["LogLog", "log_log"]


def log_log(
    data: SurvivalData | KaplanMeier | AdjustedCurves,
    by: Names = None,
    adjust: str = "",
    *,
    cuts: Any = None,
    separately: bool = False,
    ties: str = "breslow",
) -> "LogLog":
    r"""Transform survival curves so that proportional hazards show as a constant gap.

    .. math:: -\ln(-\ln S(t, X)) = -\beta' X - \ln(-\ln S_0(t))

    This is the book's sign, and Stata's. R and SAS leave off the outer minus, and all three programs use a
    log time axis: see `LogLog.plot`.

    Parameters
    ----------
    data : SurvivalData, or curves
        Curves from `kaplan_meier` or `CoxFit.survival` are transformed as they are, with no other argument.
    by : str or list of str
        The predictors to check. Each group's curve is Kaplan–Meier, unless there is an ``adjust``.
    adjust : str
        A formula of other predictors. The groups become the strata of a Cox model with these terms, which
        are put at their means over all subjects.
    cuts : float or list of float, optional
        Divide ``by`` into bands. A value equal to a cut goes in the lower band.
    separately : bool
        Fit the terms of ``adjust`` in each group by itself, rather than with common coefficients.
    ties : str
        The rule for ties in the adjusting model; see `cox`.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> curves = kb.log_log(kb.datasets.load("anderson"), by="rx")
    >>> curves.at(10).round(3).tolist(), round(curves.gap(10), 3)
    ([1.26, 0.036], 1.224)
    """
    if isinstance(data, KaplanMeier | AdjustedCurves):
        if by is not None or adjust or cuts is not None or separately or ties != "breslow":
            raise DataError("Curves are transformed as they are. To group or adjust, give the data instead.")
        found = GroupCurves.read_from(data)
    else:
        data = banded(complete_rows(data, by, adjust, ties), by, cuts)
        if ties != "breslow" and not adjust:
            raise DataError("ties= is for the model in adjust=. Kaplan–Meier curves need no rule for ties.")
        found = GroupCurves.of(data, by, adjust, ties, separately)
    return LogLog(found)


def transformed(survival: Any) -> Floats:
    """−ln(−ln S), or NaN where S is 0 or 1."""
    with np.errstate(all="ignore"):
        values = -np.log(-np.log(survival))
    return np.where(np.isfinite(values), values, np.nan)


@dataclass(frozen=True, repr=False, eq=False)
class LogLog(Tabulated):
    """Curves of −ln(−ln S). They fall with time, and the group that fares better is on top.

    Attributes
    ----------
    table : DataFrame
        The group, then ``time, survival, cumulative_hazard, log_log`` at each of its failure times. A time
        at which survival is 0 or 1 has no log–log, and is left out.
    """

    _found: GroupCurves

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._found.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._found.stacked(self._parts)

    def at(self, t: Any) -> Any:
        """Each curve's height; NaN before its first failure, once survival is 0, and after its follow-up."""
        return shaped(self._found.groups, t, self._heights(asked_times(self._found.data, t)), "log_log")

    def gap(self, t: Any) -> Any:
        """The first of two curves less the second: under proportional hazards, ln HR of the second group."""
        if (count := len(self._found.curves)) != 2:
            raise DataError(f"A gap is between two curves, and there are {count}. Use .at(t).")
        first, second = self._heights(asked_times(self._found.data, t))
        gaps = pd.Series(first - second, pd.Index(np.atleast_1d(t), name="time"), name="gap")
        return float(gaps.iloc[0]) if np.ndim(t) == 0 else gaps

    def working(self) -> Working:
        """Any adjustment, the two logarithms for each curve, the gaps, and why they should be constant."""
        steps = [
            step
            for source in self._found.sources
            if isinstance(source, AdjustedCurves)
            for step in source.working()
        ]
        why = (
            r"$\ln \hat S$ is negative, so its sign is changed before the second logarithm. $-\ln \hat S$ "
            "estimates the cumulative hazard. The last minus only turns the picture the same way up as a "
            "survival curve."
        )
        for place, (curve, part) in enumerate(self._shown):
            title = f"Take logs twice: {label(curve.name)}"
            steps.append(Step(title, why * (not place), table=_logs(part), conclusion=_left_out(curve, part)))
        return Working("Log–log curves", [*steps, *self._gap_steps(), _ALGEBRA])

    def plot(self, ax: "Axes | None" = None, *, negative: bool = True, log_time: bool = False) -> "Axes":
        """The curves as steps. ``negative=False`` draws ln(−ln S), which rises, as R and SAS do."""
        from kleinbaum.methods.cox.diagnostics.curve_plots import draw_log_log

        return draw_log_log(self._found, ax, negative, log_time)

    @cached_property
    def _parts(self) -> list[dict[str, Floats]]:
        parts = []
        for curve in self._found.curves:
            defined = (curve.survival > 0) & (curve.survival < 1)
            survival = curve.survival[defined]
            logs = {"cumulative_hazard": -np.log(survival), "log_log": transformed(survival)}
            parts.append({"time": curve.times[defined], "survival": survival} | logs)
        return parts

    @property
    def _shown(self) -> Iterator[tuple[Curve, dict[str, Floats]]]:
        return zip(self._found.curves[:MOST_GROUPS], self._parts, strict=False)

    def _heights(self, times: Floats) -> list[Floats]:
        return [np.where(times <= c.end, transformed(c.at(times)), np.nan) for c in self._found.curves]

    def _gap_steps(self) -> Iterator[Step]:
        if len(curves := self._found.curves) != 2:
            return
        times = np.union1d(curves[0].times, curves[1].times)
        rows = np.column_stack([times, *self._heights(times)])
        rows = rows[np.isfinite(rows).all(axis=1)]

        def row(k: int) -> list[Any]:
            time, first, second = rows[k]
            return [
                time,
                fixed(first),
                fixed(second),
                fixed(first - second, 3),
                fixed(np.exp(first - second), 2),
            ]

        headers = ["$t$", *(label(curve.name) for curve in curves), "Gap", r"$e^{\text{gap}}$"]
        yield Step(
            "Measure the gap",
            "At each time when both curves exist, take the second from the first. The exponential of the gap "
            "is the second group's cumulative hazard over the first's. If it stays level, it is their hazard "
            "ratio.",
            table=Table.build(headers, len(rows), row) if len(rows) else None,
            conclusion="There is no such time here." * (not len(rows)),
        )

    def _blocks(self) -> Iterator[Block]:
        for curve, part in self._shown:
            yield Heading(f"Log–log curve: {label(curve.name)}")
            yield _logs(part)
            if note := _left_out(curve, part):
                yield Paragraph(note)
        yield Paragraph(self._found.origin)


def _logs(part: dict[str, Floats]) -> Table:
    def row(k: int) -> list[Any]:
        time, survival, hazard, value = (column[k] for column in part.values())
        return [time, fixed(survival, 5), fixed(-hazard, 5), fixed(hazard, 5), fixed(value, 3)]

    headers = ["$t_{(f)}$", r"$\hat S$", r"$\ln \hat S$", r"$-\ln \hat S$", r"$-\ln(-\ln \hat S)$"]
    return Table.build(headers, len(part["time"]), row)


def _left_out(curve: Curve, part: dict[str, Floats]) -> str:
    if not len(curve.times):
        return "Nobody fails in this group, so it has no curve."
    count = len(curve.times) - len(part["time"])
    return rf"Left out, since $\hat S$ is 0 or 1 there: {plural(count, 'failure time')}." * (count > 0)


_ALGEBRA = Step(
    "See why the gap should be constant",
    "Start from the Cox model's survival curve. Take the logarithm, change its sign, and take the logarithm "
    "again. Then subtract one group's curve from another's: the baseline goes, and time goes with it.",
    [
        r"S(t, X) = S_0(t)^{\exp(\beta X)}",
        r"-\ln S(t, X) = e^{\beta X} \times (-\ln S_0(t))",
        r"-\ln(-\ln S(t, X)) = -\beta X - \ln(-\ln S_0(t))",
        r"\text{curve}(X) - \text{curve}(X^*) = \beta (X^* - X) = \ln \text{HR}",
    ],
)
