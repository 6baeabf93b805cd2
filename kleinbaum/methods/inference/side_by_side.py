"""What results made of several fits share: one table of ratios, its printout and its picture."""

import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, DataWarning, FitWarning, warn
from kleinbaum.display import Table, p_text, percent
from kleinbaum.methods.inference.contrast import named_among
from kleinbaum.methods.inference.fit import coefficient_text, ratio_text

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


def chosen_term(table: pd.DataFrame, term: Any) -> str:
    """The coefficient called ``term``, or by default the first."""
    names = list(table.index.unique("term"))
    return names[0] if term is None else named_among(names, {}, term)[0]


def require_terms(names: Sequence[str]) -> None:
    if not names:
        raise DataError('The formula has no covariates. Name at least one, such as "rx".')


def ratio_table(
    front: dict[str, Sequence[Any]],
    table: pd.DataFrame,
    left: int = 1,
    *,
    ratio: str = "Haz. ratio",
    level: float = 0.95,
) -> Table:
    """A printout's columns after some of one's own, of which the first ``left`` are words."""
    rows = [
        [
            *(column[i] for column in front.values()),
            *(coefficient_text(row.coef), coefficient_text(row.se), p_text(row.p_value, 3)),
            *map(ratio_text, (row.ratio, row.lower, row.upper)),
        ]
        for i, row in enumerate(table.itertuples())
    ]
    headers = [
        *front,
        "Coef.",
        "Std. err.",
        "$P$",
        ratio,
        f"{percent(level)} lower",
        f"{percent(level)} upper",
    ]
    return Table.of(headers, rows, left=set(range(left)), most=200)


def draw_ratios(
    ax: "Axes | None", names: Sequence[str], table: pd.DataFrame, term: str, infinite: Any
) -> "Axes":
    """One term's hazard ratios, from a table of all terms. ``infinite`` has a flag for each row."""
    from kleinbaum.display import forest, plots

    rows = table.index.get_level_values("term") == term
    title = plots.text(f"Hazard ratio of {term}, with 95% limits")
    return forest.draw(ax, names, table[rows], np.ravel(infinite)[rows], title)
