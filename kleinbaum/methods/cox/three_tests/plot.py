"""What each of the three tests measures on the profile log likelihood."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from kleinbaum._errors import DataError, listed
from kleinbaum.display import fixed, plots
from kleinbaum.methods.cox.estimate import CoxEstimate
from kleinbaum.methods.cox.plot import draw_likelihood
from kleinbaum.methods.inference.model_tests.estimate import Score


def draw_tests(
    fit: CoxEstimate, score: Score, null: float, ax: Axes | None, span: Sequence[float] | None
) -> Axes:
    """``null`` is the log likelihood under the hypothesis."""
    term, *others = score.terms
    if others:
        raise DataError(f"The picture is of one coefficient, and this tests {listed(score.terms)}.")
    if fit.optimum.infinite[j := fit.model.place_of(term)]:
        raise DataError(f"The coefficient of {term!r} is infinite. See fit.likelihood.plot() instead.")
    best, se, slope, top = fit.beta[j], fit.model_se[j], score.score[term], fit.loglik
    span = (min(best, 0) - 1.2 * se, max(best, 0) + 1.2 * se) if span is None else span
    ax = draw_likelihood(fit.model, ax, term, span)
    reach = np.array([-1, 1]) * (span[1] - span[0]) / 8
    marks = {
        "likelihood ratio: the rise": ([best, best], [null, top]),
        "Wald: the distance": ([0, best], [null, null]),
        "score: the slope at 0": (reach, null + slope * reach),
    }
    for series, (name, line) in enumerate(marks.items(), 1):
        ax.plot(*line, label=name, **plots.look(series))[0].set_linewidth(2.6)
    ax.plot(0, null, "s", color=plots.BLACK)
    alt = f"{ax.get_label()} It is {fixed(top - null, 2)} lower at 0, where its slope is {fixed(slope, 2)}."
    return plots.finish(ax, ax.get_xlabel(), ax.get_ylabel(), alt=alt)
