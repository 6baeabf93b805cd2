"""`adjust_size` and `crossover_inflation`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum.data.columns import as_list
from kleinbaum.display import Block, FromRecord, Tabulated, Working
from kleinbaum.methods.trial_design.allowances.estimate import Stages, undiluted
from kleinbaum.methods.trial_design.allowances.working import allowance_steps, printout

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["AdjustedSize", "adjust_size", "crossover_inflation"]
_USUAL_SHARES = (0, 0.01, 0.05, 0.10, 0.15, 0.20)


@dataclass(frozen=True, repr=False, eq=False)
class AdjustedSize(Tabulated):
    """The size of a trial after each adjustment.

    Attributes
    ----------
    table : DataFrame
        A row for each stage (``base``, then ``losses`` and ``crossovers`` where there are any): the
        ``divisor``, the ``exact`` size, that rounded up (``subjects``), and its split into ``treated`` and
        ``control``.
    n : int
        The number to recruit.
    inflation : float
        The inflation factor by which the adjustments together multiply the size, before any rounding.
    """

    _record: Stages

    n = FromRecord[int]()
    inflation = FromRecord[float]()
    ratio = FromRecord[float]()
    loss = FromRecord[float]()
    drop_out = FromRecord[float]()
    drop_in = FromRecord[float]()

    @property
    def table(self) -> pd.DataFrame:
        return self._record.table.copy()

    def working(self) -> Working:
        """Each adjustment in turn, then the split between the arms."""
        return Working("Allowing for losses and crossovers", allowance_steps(self._record))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """A waterfall: the base size, and what each adjustment adds."""
        from kleinbaum.methods.trial_design.allowances.plot import plot_waterfall

        return plot_waterfall(self._record, ax)

    def _blocks(self) -> Iterator[Block]:
        return printout(self._record)


def adjust_size(
    subjects: float, *, loss: float = 0, drop_out: float = 0, drop_in: float = 0, ratio: float = 1
) -> AdjustedSize:
    """Enlarge a trial for losses to follow-up, and then for crossovers.

    Losses divide the size by 1 − ``loss``, and crossovers by (1 − ``drop_out`` − ``drop_in``)². As in the
    book, each stage starts from the one before, rounded up.

    Parameters
    ----------
    subjects : float
        The size needed if everyone stays, and stays on the treatment assigned.
    loss : float
        The proportion expected to be lost to follow-up.
    drop_out, drop_in : float
        The proportion of the treated arm who stop treatment, and of the control arm who start it.
    ratio : float
        Treated subjects for each control.

    Returns
    -------
    AdjustedSize

    See Also
    --------
    trial_size : Finds the base size, and applies these too.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 10.

    Examples
    --------
    >>> adjust_size(270, loss=0.25).n
    360
    """
    return AdjustedSize(Stages.of(subjects, loss=loss, drop_out=drop_out, drop_in=drop_in, ratio=ratio))


def crossover_inflation(
    drop_out: Sequence[float] = _USUAL_SHARES, drop_in: Sequence[float] = _USUAL_SHARES
) -> pd.DataFrame:
    """The factor 1 / (1 − drop-out − drop-in)², with a row for each drop-out and a column for each drop-in.

    Parameters
    ----------
    drop_out, drop_in : list of float
        As for `adjust_size`.

    Returns
    -------
    DataFrame

    See Also
    --------
    adjust_size : Applies one such factor.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 10.

    Examples
    --------
    >>> round(float(crossover_inflation().loc[0.05, 0.15]), 4)
    1.5625
    """
    outs, ins = pd.Index(as_list(drop_out), name="drop_out"), pd.Index(as_list(drop_in), name="drop_in")
    return pd.DataFrame([[undiluted(out, into) ** -2 for into in ins] for out in outs], outs, ins)
