"""`dependence_sensitivity` and its result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.cause_layouts import recoded
from kleinbaum.data.causes import Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.simulation import generator
from kleinbaum.display import Block, FromRecord, Tabulated, Working, percent, record_of
from kleinbaum.methods.competing_risks.sensitivity import working
from kleinbaum.methods.competing_risks.sensitivity.estimate import Scenarios
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term, draw_ratios, require_terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes


__all__ = ["DependenceSensitivity", "dependence_sensitivity"]


_AS_OBSERVED = "independent"


def dependence_sensitivity(
    data: SurvivalData,
    formula: str,
    strata: Names = None,
    ties: str = "breslow",
    robust: bool | str = False,
    *,
    failing: float | Sequence[float] = 1,
    surviving: float | Sequence[float] = 1,
    seed: int | np.random.Generator | None = 0,
) -> "DependenceSensitivity":
    """Refit the Cox model for the cause ``failure`` with the competing failures given other fates.

    The spread of the results shows how much rests on the causes being independent. It does not test that,
    and the original estimate need not lie between the two extremes. Ordinary censorings never change.

    Parameters
    ----------
    data, formula, strata, ties, robust
        As for `cox`.
    failing : float or list of float
        Shares of the competing failures to count as failures of interest, at the same time. Each is a
        scenario, such as ``"all fail"`` or ``"50% fail"``.
    surviving : float or list of float
        Shares of them to censor at the longest time in the data: ``"all survive"``, ``"50% survive"``.
    seed : int
        Chooses who is in a proportion below 1. A larger proportion includes the members of a smaller one.

    Returns
    -------
    DependenceSensitivity
        With ``fits`` and ``table``.

    See Also
    --------
    cause_specific : The models that take the causes as independent.

    References
    ----------
    Kleinbaum and Klein (2012), chapter 9.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> result = kb.dependence_sensitivity(kb.datasets.load("bladder_cr"), "tx")
    >>> result.table["ratio"].round(2).droplevel("term").to_dict()
    {'independent': 0.54, 'all fail': 0.68, 'all survive': 0.57}
    """
    design = Design.of(data, formula, strata, within=strata)
    require_terms(design.names)
    causes = Causes.several(design.data, "a sensitivity analysis")
    data, competing = causes.data, causes.outcomes()[1]
    queue = generator(seed).permutation(np.flatnonzero(competing))
    changed, versions = {_AS_OBSERVED: np.zeros(data.n, dtype=bool)}, {_AS_OBSERVED: recoded(data)}
    for argument, shares, verb in (("failing", failing, "fail"), ("surviving", surviving, "survive")):
        for share in (check_number(argument, given, at_least=0, at_most=1) for given in as_list(shares)):
            if 0 < share < 1 and data.weights is not None:
                raise DataError(
                    f"{argument}={share:g} picks subjects at random, so it needs data without weights."
                )
            name = f"{'all' if share == 1 else percent(share)} {verb}"
            changed[name] = np.isin(np.arange(data.n), queue[: int(share * len(queue) + 0.5)])
            versions[name] = recoded(data, **{argument: changed[name]})
    fit = partial(cox, formula=formula, strata=strata, ties=ties, robust=robust)
    fits = {name: attributed(repr(name), partial(fit, version)) for name, version in versions.items()}
    return DependenceSensitivity(fits, Scenarios(fits, causes, changed))


@dataclass(frozen=True, repr=False, eq=False)
class DependenceSensitivity(Tabulated):
    """One Cox model under several scenarios.

    Attributes
    ----------
    fits : dict
        The fits by scenario, ``"independent"`` first. Each one's ``data`` holds its recoded rows.
    table : DataFrame
        By scenario and term: ``coef, se, z, p_value, ratio, lower, upper``.
    """

    fits: Mapping[str, CoxFit]
    _record: Scenarios

    n = FromRecord[int]("causes.data.n", doc="The number of rows used.")
    table = FromRecord[pd.DataFrame]()

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """The hazard ratio of ``term``, by default the first, in each scenario."""
        term = chosen_term(self.table, term)
        infinite = [record_of(fit).optimum.infinite for fit in self.fits.values()]
        return draw_ratios(ax, list(self.fits), self.table, term, infinite)

    def working(self, term: str | None = None) -> Working:
        """The rows that each scenario changes, and the results for ``term``, by default the first."""
        return working.working(self._record, term)

    def _blocks(self) -> Iterator[Block]:
        return working.printout(self._record)
