"""The four analyses as users meet them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.display import Block, FromRecord, Tabulated, Working, percent
from kleinbaum.methods.cox.result import CoxFit, as_fit
from kleinbaum.methods.cox.time_dependent.immortal import working
from kleinbaum.methods.cox.time_dependent.immortal.estimate import EVER, Analyses

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["ImmortalTime", "immortal_time"]


def immortal_time(
    data: SurvivalData,
    wait: str,
    adjust: str = "",
    *,
    ties: str = "breslow",
    level: float = 0.95,
    robust: bool | str = False,
) -> "ImmortalTime":
    """Fit the right analysis of a treatment that starts during follow-up, beside three common wrong ones.

    Whoever is treated has survived their wait, so that time is *immortal*. Each analysis is a Cox model:

    - ``"ever treated"`` counts the waits as treated time;
    - ``"clock reset"`` leaves them out, and times the treated from their treatment;
    - ``"waits discarded"`` leaves them out, and gives the treated delayed entry;
    - ``"time-dependent"``, the right one, counts them as untreated time, by `switch_on`.

    Parameters
    ----------
    data : SurvivalData
        One row for each subject, from time 0.
    wait : str
        The column with the time of treatment, empty for those who had none. A failure at that very time
        counts as treated.
    adjust : str
        A formula of other covariates.
    ties, level, robust
        As in `cox` and its summary.

    Returns
    -------
    ImmortalTime
        With ``table``, ``ledger`` and the four ``fits``.

    See Also
    --------
    switch_on : The right layout by itself.

    References
    ----------
    Suissa (2008), *American Journal of Epidemiology* 167, 492–499.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> kb.immortal_time(kb.datasets.load("stanford"), "wait").table["ratio"].round(2).to_dict()
    {'ever treated': 0.27, 'clock reset': 0.33, 'waits discarded': 0.48, 'time-dependent': 1.07}
    """
    return ImmortalTime(Analyses.of(data, wait, adjust, ties, level, robust))


@dataclass(frozen=True, repr=False, eq=False)
class ImmortalTime(Tabulated):
    """Four analyses of one treatment.

    Attributes
    ----------
    fits : mapping
        Each analysis's `CoxFit`. The treatment is the first coefficient, and the layout is its ``data``.
    table : DataFrame
        By analysis, the treatment's row of the printout.
    ledger : DataFrame
        By analysis, the ``events`` and the ``time`` that it counts as ``treated_`` and as ``untreated_``.
    """

    _record: Analyses

    level = FromRecord[float]()
    table = FromRecord[pd.DataFrame]()
    ledger = FromRecord[pd.DataFrame]()

    @cached_property
    def fits(self) -> Mapping[str, CoxFit]:
        return {key: as_fit(fit) for key, fit in self._record.fits.items()}

    @property
    def n(self) -> int:
        """The number of subjects used."""
        return self.fits[EVER].n

    def working(self) -> Working:
        """Where each analysis files the waiting time, what that does to the rates, and the Cox models."""
        return working.rates_to_ratios(self._record)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The four hazard ratios, with their confidence limits."""
        from kleinbaum.display import forest

        infinite = [fit.optimum.infinite[0] for fit in self._record.fits.values()]
        title = f"Hazard ratio, with {percent(self.level)} CI"
        return forest.draw(ax, list(self.fits), self.table, infinite, title)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
