"""One term's hazard ratio in each stratum."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from kleinbaum._errors import DataError, listed
from kleinbaum.display import forest, percent, plots
from kleinbaum.methods.cox.stratified.estimate import Interaction
from kleinbaum.methods.inference.coefficients import named_among
from kleinbaum.methods.inference.summary import wald_table


def draw_by_stratum(result: Interaction, ax: Axes | None, term: str | None) -> Axes:

    found = (
        result.terms[:1]
        if term is None
        else named_among(result.terms, result.reduced.model.term_members, term)
    )
    if len(found) > 1 or found[0] not in result.terms:
        raise DataError(f"Name one coefficient that differs between strata: {listed(result.terms)}.")
    i, count = result.terms.index(found[0]), result.places.shape[1]
    strata = np.flatnonzero(result.places[i] >= 0)
    common = wald_table(result.reduced.coef, result.reduced.se, result.level).loc[list(found)]
    table = pd.concat([result.estimates.iloc[i * count + strata], common])
    infinite = [*result.infinite[i, strata], result.reduced.optimum.infinite[result.chosen[i]]]
    names = [*map(result.strata.groups.name, strata.tolist()), "common to all"]
    title = f"Hazard ratio for {plots.text(found[0])}, with {percent(result.level)} CI"
    ax = forest.draw(ax, names, table, infinite, title)
    ax.axhline(len(strata) - 0.5, color=plots.PALE, linewidth=1)
    return ax
