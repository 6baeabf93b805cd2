"""How far a cause-specific hazard ratio moves if the competing failures were not like ordinary censorings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum._errors import DataError, check_number
from kleinbaum.data import SurvivalData
from kleinbaum.data.cause_layouts import recoded
from kleinbaum.data.causes import Causes
from kleinbaum.data.columns import Names, as_list
from kleinbaum.data.simulation import generator
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Tabulated,
    Working,
    label,
    number,
    percent,
    record_of,
)
from kleinbaum.methods.core.model_matrix import Design
from kleinbaum.methods.cox.result import CoxFit, cox
from kleinbaum.methods.inference.side_by_side import attributed, chosen_term, draw_ratios, require_terms
from kleinbaum.methods.inference.summary import ratio_table, wald_table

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
    failing: Any = 1,
    surviving: Any = 1,
    seed: Any = 0,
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
        Chooses who is in a share below 1. A larger share includes the members of a smaller one.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> result = kb.dependence_sensitivity(kb.datasets.load("bladder_cr"), "tx")
    >>> result.table["ratio"].round(2).droplevel("term").to_dict()
    {'independent': 0.54, 'all fail': 0.68, 'all survive': 0.57}
    """
    design = Design.of(data, formula, strata)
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
    return DependenceSensitivity(fits, causes, changed)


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
    _causes: Causes
    _changed: Mapping[str, Flags]

    @property
    def n(self) -> int:
        """The number of rows used."""
        return self._causes.data.n

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat(
            {name: wald_table(f.coef, f.se) for name, f in self.fits.items()}, names=["scenario"]
        )

    def plot(self, ax: "Axes | None" = None, *, term: str | None = None) -> "Axes":
        """The hazard ratio of ``term``, by default the first, in each scenario."""
        term = chosen_term(self.table, term)
        infinite = [record_of(fit).optimum.infinite for fit in self.fits.values()]
        return draw_ratios(ax, list(self.fits), self.table, term, infinite)

    def working(self, term: str | None = None) -> Working:
        """The rows that each scenario changes, and the results for ``term``, by default the first."""
        data, term = self._causes.data, chosen_term(self.table, term)
        rows = np.flatnonzero(self._causes.outcomes()[1])

        def row(place: int) -> list[Any]:
            i = rows[place]
            seen = (number(fit.data.times[i]) + "+" * (not fit.data.failed[i]) for fit in self.fits.values())
            return [data.subject_names[i], self._causes.outcome_name(i), *seen]

        headers = ["Subject", "Outcome", *map(label, self.fits)]
        recode = Step(
            "Recode the competing failures",
            "The usual model censors them, marked here by a plus. One extreme says that they were about to "
            f"fail from {label(self._causes.name())} anyway; the other, that they would have lasted as long "
            f"as anyone was followed, to {number(data.times.max())}. No other row changes.",
            table=Table.build(headers, len(rows), row, left={1}, most=20),
        )
        refit = Step(
            f"Refit, and compare the effect of {label(term)}",
            "The model is the same each time. If the conclusion is too, it does not hang on independence.",
            table=self._for_term(term),
            conclusion="None of this shows whether the causes are independent.",
        )
        return Working(self._title, [recode, refit])

    @property
    def _title(self) -> str:
        return f"Sensitivity to dependent causes: {label(self._causes.name())}"

    def _for_term(self, term: str) -> Table:
        weights = self._causes.data.case_weights
        front: dict[str, Any] = {
            "Scenario": list(self.fits),
            "Changed": [weights @ rows for rows in self._changed.values()],
            "Failures": [weights @ fit.data.failed for fit in self.fits.values()],
        }
        return ratio_table(front, self.table.xs(term, level="term"))

    def _blocks(self) -> Iterator[Block]:
        first, *others = self.table.index.unique("term")
        yield Heading(f"{self._title}, effect of {label(first)}")
        yield self._for_term(first)
        if others:
            yield Paragraph(f"Adjusted for {label(', '.join(others))}; `.table` has every term.")
