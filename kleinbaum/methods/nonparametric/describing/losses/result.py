"""`two_period_survival` and its result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from kleinbaum._arrays import Shaped
from kleinbaum._errors import DataError, check_number, listed
from kleinbaum.data.simulation import for_group, named_groups
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.nonparametric.describing.losses import working
from kleinbaum.methods.nonparametric.describing.losses.estimate import Imputed, completed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["TwoPeriodSurvival", "two_period_survival"]


Counts = float | Mapping[Any, float]


def two_period_survival(
    n: Counts, early: Counts, lost: Counts, late: Counts, *, relative_risk: float = 1
) -> "TwoPeriodSurvival":
    """Estimate survival by imputing events to those who were lost.

    Of ``n`` subjects, ``early`` fail in the first period, ``lost`` then leave, and ``late`` of those who stay
    fail in the second. The lost are given the stayers' risk, so S = 1 − (early + late + imputed)/n, which is
    the Kaplan–Meier estimate.

    Parameters
    ----------
    n, early, lost, late : float or mapping
        Counts, or a mapping from each group to its count.
    relative_risk : float
        Give the lost this multiple of the stayers' risk (a risk stops at 1). Independent censoring is 1.

    Returns
    -------
    TwoPeriodSurvival
        With ``estimate`` and ``table``.

    See Also
    --------
    kaplan_meier : The same idea at every failure time.

    Examples
    --------
    >>> two_period_survival(100, early=20, lost=40, late=5).estimate
    0.7
    """
    given = {"n": n, "early": early, "lost": lost, "late": late}
    groups = named_groups(**given)
    counts = {
        name: [check_number(name, for_group(value, group), at_least=0) for group in groups or [None]]
        for name, value in given.items()
    }
    relative_risk = check_number("relative_risk", relative_risk, at_least=0)
    table = completed(pd.DataFrame(counts, pd.Index(groups or ["all"], name="group")), relative_risk)
    if len(wrong := table.index[(table["stayed"] <= 0) | (table["late"] > table["stayed"])]):
        raise DataError(
            f"The counts{f' for {listed(wrong)}' if groups else ''} do not fit. Those who stay, n − early − "
            "lost, must be more than 0 and at least as many as late."
        )
    return TwoPeriodSurvival(table, relative_risk, Imputed(table, relative_risk, bool(groups)))


@dataclass(frozen=True, repr=False, eq=False)
class TwoPeriodSurvival(Tabulated):
    """Survival to the end of the second period.

    Attributes
    ----------
    estimate : float or Series
        For each group.
    overall, pooled : float
        For everyone: with events imputed within each group, and with the groups ignored. They agree if
        censoring is random.
    table : DataFrame
        ``n, early, lost, late, stayed, share_lost, late_risk, imputed, events, survival``.
    """

    table: pd.DataFrame
    relative_risk: float
    _record: Imputed

    n = FromRecord[float](doc="The number of subjects.")
    overall = FromRecord[float]()
    pooled = FromRecord[float]()

    @property
    def estimate(self) -> Shaped:
        return (
            self.table["survival"].copy() if self._record.grouped else float(self.table["survival"].iloc[0])
        )

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)

    def working(self) -> Working:
        """What was seen, what is imputed, and the survival that results."""
        return working.working(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A bar for each group, split by what happened, or is assumed to have happened, to its subjects."""
        from kleinbaum.methods.nonparametric.describing.losses.plot import draw

        return draw(self._record, ax)
