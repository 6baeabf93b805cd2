"""Cumulative incidence that a model predicts for chosen covariate patterns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed
from kleinbaum.display import Block, Heading, Step, Table, Tabulated, Working, fixed, label, number
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.core.patterns import described, known_patterns
from kleinbaum.methods.core.step_curves import asked_times, last_step
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.patterns import terms_over_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["PredictedIncidence"]


def pattern_rows(design: Design, at: Any) -> tuple[Floats, tuple[str, ...]]:
    """The covariates of each pattern, with what it leaves out at its mean, and the pattern's name."""
    patterns = known_patterns(design.data, at)
    unused = [name for name in patterns.columns if name not in design.variables]
    if unused and not isinstance(at, pd.DataFrame):
        raise DataError(f"The model does not use {listed(unused)}; it uses {listed(design.variables)}.")
    patterns = patterns.drop(columns=unused)
    rows = terms_over_time(CoxModel.of(design.data, design.formula), patterns, np.zeros(1))[0]
    differing = [name for name in patterns.columns if patterns[name].nunique() > 1] or list(patterns.columns)
    return rows, tuple(name or "mean covariates" for name in described(design.data, patterns, differing))


@dataclass(frozen=True, repr=False, eq=False)
class PredictedIncidence(Tabulated):
    """A model's cumulative incidence curves, one for each covariate pattern.

    Attributes
    ----------
    table : DataFrame
        Indexed by time, with a column for each pattern.
    """

    _design: Design
    _cause: str
    _model: str
    _times: Floats
    _values: Floats
    _names: tuple[str, ...]
    _steps: tuple[Step, ...]

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._design.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._framed(self._times, self._values)

    def at(self, t: Any) -> Any:
        """The incidence by time ``t``: a float for one pattern, and otherwise a Series by pattern.

        Several times give a Series by time, or for several patterns a DataFrame.
        """
        steps = last_step(self._times, asked_times(self._design.data, t))
        table = self._framed(np.atleast_1d(t), self._values[steps] * (steps >= 0)[:, None])
        if len(self._names) == 1:
            return table.iloc[:, 0].rename("incidence") if np.ndim(t) else float(table.iloc[0, 0])
        return table if np.ndim(t) else table.iloc[0].rename("incidence")

    def working(self) -> Working:
        return Working(self._title, self._steps)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A curve for each pattern."""
        from kleinbaum.display import plots
        from kleinbaum.methods.competing_risks.incidence_plot import risk_axes

        ax, data = plots.axes(ax), self._design.data
        end, reached = data.times.max(), []
        for place, (name, values) in enumerate(zip(self._names, self._values.T, strict=True)):
            line = {"end": end, "label": plots.text(name), **plots.look(place)}
            plots.step_curve(ax, np.append(0, self._times), np.append(0, values), **line)
            reached.append(f"For {name} it reaches {values[-1]:.2f} by time {number(end, 4)}.")
        risk_axes(ax, end)
        alt = " ".join([f"Cumulative incidence of {self._cause} from {self._model}.", *reached[:6]])
        y = plots.text(f"Predicted incidence: {self._cause}")
        return plots.finish(ax, plots.text(data.time_title), y, alt=alt, legend="upper left")

    @property
    def _title(self) -> str:
        return f"Cumulative incidence of {label(self._cause)}, from {self._model}"

    def _framed(self, times: Any, values: Floats) -> pd.DataFrame:
        columns = pd.Index(self._names, name="pattern")
        return pd.DataFrame(values, index=pd.Index(times, name="time"), columns=columns)

    def _blocks(self) -> Iterator[Block]:
        yield Heading(self._title)
        headers = ["$t_f$", *map(label, self._names[:8])]
        yield Table.build(
            headers, len(self._times), lambda k: [self._times[k], *map(fixed, self._values[k, :8])], most=25
        )
