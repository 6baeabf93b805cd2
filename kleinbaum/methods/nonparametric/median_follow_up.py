"""The median follow-up, by the reverse Kaplan–Meier method."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Shaped
from kleinbaum.data import SurvivalData
from kleinbaum.data.causes import CENSORED, Causes
from kleinbaum.data.columns import Names
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Tabulated, Working, label, number
from kleinbaum.display.curve_options import AxisOptions
from kleinbaum.methods.nonparametric.kaplan_meier.estimate import ProductLimit
from kleinbaum.methods.nonparametric.kaplan_meier.working import product_limit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["MedianFollowUp", "median_follow_up"]


def median_follow_up(data: SurvivalData, by: Names = None) -> "MedianFollowUp":
    """Estimate how long subjects would have been followed had they not failed.

    This is the median of a Kaplan–Meier curve in which censoring is the event, and a failure of any cause
    is censored. The median of the observed times is shorter, because failures cut follow-up short.

    Parameters
    ----------
    data : SurvivalData
        With ``entry``, a subject's follow-up runs from their first entry to their last exit.
    by : str or list of str, optional
        Columns whose groups each get a median. A subject is in the group of their first row.

    Returns
    -------
    MedianFollowUp
        With ``estimate``, and the quartiles in ``table``.

    See Also
    --------
    kaplan_meier : The median survival time.
    follow_up : Each subject's timeline.

    References
    ----------
    Schemper and Smith (1996), *Controlled Clinical Trials* 17, 343–346.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.median_follow_up(kb.from_notation("1, 2, 3, 8+, 9+, 12+")).estimate
    9.0
    """
    data = checked(data).complete(by)
    curve = ProductLimit.of(_reversed(data), by)
    curve.groups.warn_if_many()
    return MedianFollowUp(data, curve)


def _censored(data: SurvivalData) -> Flags:
    if data.censored is None and data.frame[data.event][~data.failed].nunique() <= 1:
        return ~data.failed
    return Causes.of(data).codes == CENSORED


def _reversed(data: SurvivalData) -> SurvivalData:
    """One row for each subject, whose event is being censored."""
    first = last = np.arange(data.n)
    if data.entry is not None and data.id is not None:
        by_subject = pd.Series(data.times).groupby(data.subject_codes)
        first, last = by_subject.idxmin().to_numpy(), by_subject.idxmax().to_numpy()
    frame = data.frame.iloc[first].copy()
    time, event = free_name(frame, "followed"), free_name(frame, "censored")
    frame[time], frame[event] = data.times[last] - data.entries[first], _censored(data)[last]
    return SurvivalData(frame, time, event, weights=data.weights, unit=data.unit, labels=data.labels)


@dataclass(frozen=True, repr=False, eq=False)
class MedianFollowUp(Tabulated):
    """The median follow-up: a float without ``by``, and a Series by group with it.

    Attributes
    ----------
    estimate
        The first time at which the reverse curve is at or below 0.5; NaN if too few are censored for that.
    table : DataFrame
        Indexed by group: ``n, censored, estimate``, and the quartiles ``q1, q3``.
    """

    data: SurvivalData
    _record: ProductLimit

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self.data.n

    @property
    def estimate(self) -> Shaped:
        return self._record.groups.per_group(self._record.times_to_reach(0.5), "estimate")

    @property
    def table(self) -> pd.DataFrame:
        curve, counts = self._record, self._record.counts
        columns = {"n": curve.groups.subjects(), "censored": np.bincount(counts.line_groups, counts.events)}
        times = {name: curve.times_to_reach(s) for name, s in (("estimate", 0.5), ("q1", 0.75), ("q3", 0.25))}
        return pd.DataFrame(columns | times, curve.groups.index)

    def working(self) -> Working:
        """The exchange of events and censorings, and the product-limit table."""
        exchange = Step(
            "Exchange events and censorings",
            "A censored subject's follow-up is known in full, so here censoring is the event. One who failed "
            "would have been followed for longer, so here a failure is censored. Below, $m_f$ counts those "
            r"whose follow-up ended, $q_f$ those who failed, and $\hat S$ is the probability of still being "
            "under observation.",
        )
        products = (replace(step, why="") for step in product_limit(self._record))
        return Working("Median follow-up, by the reverse Kaplan–Meier method", [exchange, *products])

    def plot(self, ax: "Axes | None" = None, **options: Unpack[AxisOptions]) -> "Axes":
        """The reverse curves, with each median marked. The options are as in `KaplanMeier.plot`."""
        from kleinbaum.display import plots
        from kleinbaum.methods.nonparametric.kaplan_meier.plot import draw

        ax = draw(self._record, ax, band=False, median=True, at_risk=False, marks=False, **options)
        ax.set_xlabel(plots.text(f"Follow-up ({self.data.unit})" if self.data.unit else "Follow-up"))
        ax.set(ylabel="Probability of being under observation", label=f"Reverse {ax.get_label()}")
        return ax

    def _blocks(self) -> Iterator[Block]:
        table, groups = self.table.to_numpy(), self._record.groups

        def row(group: int) -> list[str]:
            counts, times = table[group, :2], table[group, 2:]
            quartiles = ("not reached" if np.isnan(time) else number(time, 4) for time in times)
            return [groups.name(group), *map(number, counts), *quartiles]

        yield Heading("Median follow-up" + (f" ({label(self.data.unit)})" if self.data.unit else ""))
        headers = ["Group", "$n$", "Censored", "Median", "First quartile", "Third quartile"]
        yield Table.build(headers, len(groups), row, left={0})
        yield Paragraph("By the reverse Kaplan–Meier method, in which censoring is the event.")
