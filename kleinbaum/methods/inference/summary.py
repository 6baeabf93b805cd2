"""A fit's printout, laid out like the book's."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from kleinbaum.display import (
    Block,
    Document,
    Heading,
    Paragraph,
    Table,
    fixed,
    limit_headers,
    p_text,
    significant,
)
from kleinbaum.methods.core.tail_areas import normal_p, z_for


@dataclass(frozen=True, repr=False, eq=False)
class Summary(Document):
    """A fit's printout, laid out like the book's.

    Attributes
    ----------
    table : DataFrame
        By term: ``coef, se, z, p_value, ratio, lower, upper``. The confidence limits are for the ratio, or
        for the coefficient in a model that has no ``ratio``. A robust fit adds ``model_se``. Any further
        columns are P-values, such as P(PH).
    """

    title: str
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    ratio_name: str = "Haz. ratio"
    level: float = 0.95

    def to_frame(self) -> pd.DataFrame:
        """The table, as a new DataFrame."""
        return self.table.copy()

    def _blocks(self) -> Iterator[Block]:
        se = "Robust SE" if "model_se" in self.table else "Std. err."
        known = _columns(self.table, self.level, "Coef.", se, self.ratio_name)
        shown = [known.get(name, (name, lambda p: p_text(p, 3))) for name in self.table.columns]
        rows = [
            [term, *(show(value) for (_, show), value in zip(shown, values, strict=True))]
            for term, *values in self.table.itertuples()
        ]
        yield Heading(self.title)
        if rows:
            yield Table.of(["Term", *(header for header, _ in shown)], rows, left={0}, most=200)
        yield from map(Paragraph, self.notes)


def coefficient_text(value: float) -> str:
    """Four decimals, or more where that would leave fewer than three digits."""
    return significant(value, 3) if 1e-12 < abs(value) < 0.01 else fixed(value, 4)


def ratio_text(value: float) -> str:
    """Three decimals, or significant digits for a ratio far from 1."""
    return fixed(value, 3) if 0.01 <= abs(value) < 1e6 else significant(value, 3)


def wald_table(coef: pd.Series, se: pd.Series, level: float = 0.95, *, ratios: bool = True) -> pd.DataFrame:
    """The columns of a printout, from estimates and their standard errors in the same order."""
    # In arrays, since arithmetic on Series takes longer than a small fit.
    b, error = (np.asarray(values, dtype=float) for values in (coef, se))
    half = z_for(level) * error
    with np.errstate(all="ignore"):
        table = {"coef": b, "se": error, "z": b / error, "p_value": normal_p(b / error)}
        if ratios:
            table |= {"ratio": np.exp(b), "lower": np.exp(b - half), "upper": np.exp(b + half)}
        else:
            table |= {"lower": b - half, "upper": b + half}
    return pd.DataFrame(table, coef.index)


def ratio_table(
    front: Mapping[str, Sequence[object]],
    table: pd.DataFrame,
    left: int = 1,
    *,
    level: float = 0.95,
    coef: str = "Coef.",
    se: str = "Std. err.",
    ratio: str = "Haz. ratio",
    after: Mapping[str, Sequence[object]] | None = None,
    most: int = 200,
    marked: Collection[int] = (),
) -> Table:
    """The estimates in ``table``, between the columns ``front`` and ``after``.

    ``coef``, ``se`` and ``ratio`` are headers. A table with no ratio has limits for its coefficients.
    """
    known, after = _columns(table, level, coef, se, ratio), after or {}
    shown = {name: known[name] for name in known if name in table and name not in ("model_se", "z", "p_ph")}

    def row(i: int) -> list[object]:
        cells = (show(table[name].iloc[i]) for name, (_, show) in shown.items())
        return [*(own[i] for own in front.values()), *cells, *(own[i] for own in after.values())]

    headers = [*front, *(header for header, _ in shown.values()), *after]
    return Table.build(headers, len(table), row, left=range(left), most=most, marked=marked)


def _columns(
    table: pd.DataFrame, level: float, coef: str, se: str, ratio: str
) -> dict[str, tuple[str, Callable[[float], str]]]:
    """The header of each column that a table of estimates can have, and how its values are shown."""
    (lower, upper), limit_text = limit_headers(level), ratio_text if "ratio" in table else coefficient_text
    return {
        "coef": (coef, coefficient_text),
        "model_se": ("Model SE", coefficient_text),
        "se": (se, coefficient_text),
        "z": ("$z$", lambda z: fixed(z, 2)),
        "p_value": ("$P$", lambda p: p_text(p, 3)),
        "ratio": (ratio, ratio_text),
        "lower": (lower, limit_text),
        "upper": (upper, limit_text),
        "p_ph": ("P(PH)", lambda p: p_text(p, 3)),
    }
