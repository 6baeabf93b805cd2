"""The cumulative coefficients of either additive model, read at any time."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, check_choice
from kleinbaum.data import SurvivalData
from kleinbaum.data.survival_data import clock_of
from kleinbaum.display import number
from kleinbaum.methods.additive.engine.path import START, Path
from kleinbaum.methods.core.model_matrix import INTERCEPT, Design
from kleinbaum.methods.core.step_curves import asked_time, asked_times
from kleinbaum.methods.core.tail_areas import z_for

# Beyond this proportion of the follow-up times, so few are at risk that the curves are mostly noise.
_READABLE_SHARE = 0.75


def times_in(data: SurvivalData, argument: str, times: ArrayLike) -> Floats:
    asked = asked_times(data, times, argument)
    if not len(asked) or np.isinf(asked).any():
        raise DataError(f"{argument}= takes a finite time, or a list of them.")
    return asked


def cuts_in(data: SurvivalData, cuts: ArrayLike, tau: float) -> Floats:
    """The cuts strictly between the first entry and tau."""
    times = times_in(data, "cuts", cuts) if np.size(cuts) else np.zeros(0)
    if (np.diff(times) <= 0).any():
        raise DataError(f"cuts={cuts!r} must be in increasing order.")
    if (times > tau).any():
        raise DataError(
            f"The cut at {number(times[-1])} is after tau={number(tau)}. Remove it, or change tau."
        )
    return times[(times > data.entries.min()) & (times < tau)]


@dataclass(frozen=True, eq=False)
class CumulativeEstimate:
    """The columns of ``designs`` are the terms that vary with time, and then any that are constant."""

    data: SurvivalData
    designs: tuple[Design, ...]
    path: Path
    level: float

    symbol: ClassVar[str] = "B"

    @property
    def tau(self) -> float:
        return self.path.tau

    @property
    def names(self) -> list[str]:
        return [INTERCEPT, *(name for design in self.designs for name in design.names)]

    @cached_property
    def varying(self) -> pd.Index:
        return pd.Index(self.names[: self.path.steps.shape[1]], name="term", dtype=object)

    @property
    def constant(self) -> list[str]:
        return self.names[len(self.varying) :]

    @property
    def knots(self) -> Floats:
        return self.path.ends

    @property
    def readable_end(self) -> float:
        data = self.data
        exits = pd.Series(data.times).groupby(data.subject_codes).max() if data.entry else data.times
        end = float(np.quantile(exits, _READABLE_SHARE, method="weibull"))
        return min(end, self.tau) if end > self.path.origin else self.tau

    def position(self, term: str | None) -> int:
        """The column of a varying term; by default the last."""
        terms = list(self.varying)
        return len(terms) - 1 if term is None else terms.index(check_choice("term", term, terms))

    def since(self, since: float | None, times: Floats) -> float:
        start = START if since is None else asked_time(self.data, "since", since)
        if start > times.min():
            raise DataError(f"since={number(start)} is after {number(times.min())}, where the interval ends.")
        return start

    def change(self, times: Floats, since: float) -> tuple[Floats, Floats]:
        estimate, se = self.path.change(times, since)
        known = np.where(times <= self.tau, 1.0, np.nan)[:, None]
        return estimate * known, se * known

    def limits(self, times: Floats, since: float) -> pd.DataFrame:
        estimate, se = (values.ravel() for values in self.change(times, since))
        half = z_for(self.level) * se
        index = pd.MultiIndex.from_product([times, self.varying], names=["time", "term"])
        columns = {"estimate": estimate, "se": se, "lower": estimate - half, "upper": estimate + half}
        return pd.DataFrame(columns, index)

    def round_times(self, end: float) -> Floats:
        start = self.path.origin
        rough = (end - start) / 4
        steps = 10 ** np.floor(np.log10(rough or 1.0)) * np.array([1, 2, 5, 10])
        step = steps[np.argmax(steps >= rough * 0.75)]
        times = clock_of(self.data).snap(step * np.arange(start // step + 1, end / step + 1e-9))
        return np.minimum(times, end) if len(times) else np.array([end])
