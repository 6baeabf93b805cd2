"""The result of a model's ``.incidence()``."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats
from kleinbaum.display import Block, Step, Tabulated, Working
from kleinbaum.methods.competing_risks.predicted import working
from kleinbaum.methods.competing_risks.predicted.estimate import Predicted
from kleinbaum.methods.core.step_curves import asked_times, last_step

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["PredictedIncidence"]


@dataclass(frozen=True, repr=False, eq=False)
class PredictedIncidence(Tabulated):
    """A model's cumulative incidence curves, one for each covariate pattern.

    Attributes
    ----------
    table : DataFrame
        Indexed by time, with a column for each pattern.
    """

    _record: Predicted
    _steps: tuple[Step, ...]

    @property
    def n(self) -> int:
        """The number of rows that were fitted."""
        return self._record.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return self._framed(self._record.times, self._record.values)

    def at(self, t: ArrayLike) -> Any:
        """The incidence by time ``t``: a float for one pattern, and otherwise a Series by pattern.

        Several times give a Series by time, or for several patterns a DataFrame.
        """
        steps = last_step(self._record.times, asked_times(self._record.data, t))
        table = self._framed(np.atleast_1d(t), self._record.values[steps] * (steps >= 0)[:, None])
        if len(self._record.names) == 1:
            return table.iloc[:, 0].rename("incidence") if np.ndim(t) else float(table.iloc[0, 0])
        return table if np.ndim(t) else table.iloc[0].rename("incidence")

    def working(self) -> Working:
        return Working(working.title(self._record), self._steps)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A curve for each pattern."""
        from kleinbaum.methods.competing_risks.predicted.plot import draw

        return draw(self._record, ax)

    def _framed(self, times: Floats, values: Floats) -> pd.DataFrame:
        columns = pd.Index(self._record.names, name="pattern")
        return pd.DataFrame(values, index=pd.Index(times, name="time"), columns=columns)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
