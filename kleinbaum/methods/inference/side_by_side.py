"""What results made of several fits share: one table of ratios, its printout and its picture."""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._errors import DataError, DataWarning, FitWarning, warn
from kleinbaum.methods.inference.coefficients import named_among

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_T = TypeVar("_T")


def attributed(what: str, fit: Callable[[], _T]) -> _T:
    """Run one of several fits, so that any complaint says which it was."""
    with warnings.catch_warnings(record=True) as caught:
        for category in (DataWarning, FitWarning):
            warnings.simplefilter("always", category)
        try:
            result = fit()
        except DataError as error:
            raise DataError(f"In the model for {what}: {error}") from None
    for each in caught:
        warn(f"In the model for {what}: {each.message}", each.category)
    return result


def chosen_term(table: pd.DataFrame, term: str | None) -> str:
    """The coefficient called ``term``, or by default the first."""
    names = list(table.index.unique("term"))
    return names[0] if term is None else named_among(names, {}, term)[0]


def require_terms(names: Sequence[str]) -> None:
    if not names:
        raise DataError('The formula has no covariates. Name at least one, such as "rx".')


def draw_ratios(
    ax: "Axes | None", names: Sequence[str], table: pd.DataFrame, term: str, infinite: ArrayLike
) -> "Axes":
    """One term's hazard ratios, from a table of all terms. ``infinite`` has a flag for each row."""
    from kleinbaum.display import forest, plots

    rows = table.index.get_level_values("term") == term
    title = plots.text(f"Hazard ratio of {term}, with 95% CI")
    return forest.draw(ax, names, table[rows], np.ravel(infinite)[rows], title)
