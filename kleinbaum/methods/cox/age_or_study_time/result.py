"""The comparison of time scales as users meet it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum._errors import DataError, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.age_scale import age_scale, entry_times, study_scale
from kleinbaum.data.columns import Names
from kleinbaum.data.follow_up import free_name
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.core.sandwich import warn_if_not_robust
from kleinbaum.methods.cox.age_or_study_time import working
from kleinbaum.methods.cox.age_or_study_time.estimate import TITLES, Cohort
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.result import CoxFit, as_fit
from kleinbaum.methods.inference.comparison.result import FitComparison, compare_fits
from kleinbaum.methods.inference.side_by_side import attributed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["TimeScales", "time_scales"]


def time_scales(data: SurvivalData, entry_age: str | None = None, *, unit: str = "years") -> "TimeScales":
    """Set the risk sets by time on study beside those by age.

    At age a, the risk set holds those with ``age at entry < a <= age at exit``.

    Parameters
    ----------
    data : SurvivalData
    entry_age : str, optional
        The column of ages at entry, if the data's time is time on study. Leave it out if the data's time is
        already age, with the age at entry as its ``entry``.
    unit : str
        The unit of ``entry_age``, as in `age_scale`.

    Returns
    -------
    TimeScales
        With ``table``, ``plot()`` and ``models(formula)``.

    See Also
    --------
    age_scale : The data with age as its time.

    References
    ----------
    Korn, Graubard and Midthune (1997); Pencina, Larson and D'Agostino (2007).

    Examples
    --------
    >>> import kleinbaum as kb
    >>> clocks = kb.time_scales(kb.datasets.load("ch03_age_scale"), "entry_age")
    >>> clocks.table.groupby("scale", sort=False)["at_risk"].agg(list).to_dict()
    {'study': [4, 3], 'age': [2, 2], 'birth': [4, 2]}
    """
    if entry_age is not None:
        on_age = age_scale(data, entry_age, unit=unit)
        return TimeScales(Cohort(data.subset(data.frame[entry_age].notna()), on_age, entry_age))
    if checked(data).entry is None:
        raise DataError('Name the column of ages at entry, as in time_scales(data, "age").')
    entry_age = free_name(data.frame, "entry_age")
    on_age = data.assign(**{entry_age: entry_times(data)})
    return TimeScales(Cohort(study_scale(on_age), on_age, entry_age))


@dataclass(frozen=True, repr=False, eq=False)
class TimeScales(Tabulated):
    """A cohort's risk sets on each time scale.

    Attributes
    ----------
    on_study, on_age, from_birth : SurvivalData
        The subjects by time on study; by age, with delayed entry; and by age as if followed from birth, which
        is wrong and is here for comparison.
    table : DataFrame
        ``scale`` (``"study"``, ``"age"`` or ``"birth"``), then ``time, at_risk, events, censored, entered``
        at each failure time, as in `failure_table`.
    """

    _record: Cohort

    on_study = FromRecord[SurvivalData]()
    on_age = FromRecord[SurvivalData]()
    from_birth = FromRecord[SurvivalData]()
    n = FromRecord[int]("on_study.n", doc="The number of rows used.")

    @property
    def table(self) -> pd.DataFrame:
        parts = [self._record.failures(scale).assign(scale=scale) for scale in TITLES]
        return pd.concat(parts, ignore_index=True)[["scale", *parts[0].columns[:-1]]]

    def models(
        self,
        formula: str,
        term: str | None = None,
        *,
        strata: Names = None,
        ties: str = "breslow",
        level: float = 0.95,
        robust: bool | str = False,
    ) -> FitComparison:
        """Fit the book's seven Cox models, and compare one ``term`` (by default the first) across them.

        By time on study, age at entry is (0) ignored, (1) a linear term, (2) a quadratic, or (3) dealt with
        by ``strata``. By age, entry is (4) ignored, (5) delayed entry, or (6) delayed entry within
        ``strata``. Models 0 and 4 are the mistakes. Change is measured from model 5.

        ``strata`` names the birth cohorts. By default they are the quarters of age at entry, which are birth
        cohorts if everyone enrolled at about the same time. ``ties`` and ``robust`` are as in `cox`.
        """
        models = self._record.models(formula, strata)
        fits = {
            name: attributed(quoted(name), partial(_fitted, model, ties, robust))
            for name, model in models.items()
        }
        if not robust:
            warn_if_not_robust(self.on_study, "each Cox model")
        return compare_fits(fits, term, standard="5: age, late entry", level=level)

    def plot(self, ax: "Axes | Sequence[Axes] | None" = None) -> "Axes":
        """Both time scales side by side: each subject's line, or for more than 30, the size of the risk set.

        ``ax`` is one subplot or two Axes; the first is returned.
        """
        from kleinbaum.methods.cox.age_or_study_time.plot import draw_scales

        return draw_scales(self._record, ax)

    def working(self) -> Working:
        """Each subject on both time scales, then the risk sets on each."""
        return working.both_scales(self._record)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)


def _fitted(model: tuple[SurvivalData, str, Names], ties: str, robust: bool | str) -> CoxFit:
    return as_fit(CoxEstimate.of(CoxModel.of(*model, ties=ties), robust))
