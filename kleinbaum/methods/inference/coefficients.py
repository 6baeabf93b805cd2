"""What inference reads of any fit: its coefficients and their covariance, and the ways to name them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Flags, Floats
from kleinbaum._errors import DataError, check_number, did_you_mean, listed, quoted
from kleinbaum.display import number

# A coefficient's name, a term's, or multipliers such as {"rx": 1, "rx:age": 60}; or a list of these.
Combination: TypeAlias = "str | Mapping[str, float] | pd.Series"
Combinations: TypeAlias = "Combination | Iterable[Combination]"


@dataclass(frozen=True, eq=False)
class Coefficients:
    """A fit, as contrasts and tests see it.

    Attributes
    ----------
    terms : mapping
        The coefficients of each term of the formula.
    n, subjects, n_parameters : int
        The rows and the subjects fitted, and the parameters over which ``loglik`` was maximised.
    infinite : ndarray, optional
        Which coefficients ran off to infinity, where the optimiser says.
    varying : mapping
        The columns that each term made from time reads.
    """

    coef: pd.Series
    cov: pd.DataFrame
    terms: Mapping[str, Sequence[str]]
    n: int
    subjects: int = 0
    loglik: float | None = None
    n_parameters: int = 0
    ratio_name: str = "Haz. ratio"
    caveat: str = ""
    infinite: Flags | None = None
    varying: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def se(self) -> pd.Series:
        return pd.Series(np.sqrt(np.diag(self.cov.to_numpy())), index=self.coef.index, name="se")

    def named(self, wanted: object) -> list[str]:
        """The coefficient called ``wanted``, or all those of the term or the categorical column so called."""
        return named_among(list(self.coef.index), self.terms, wanted)


def named_among(names: Sequence[str], terms: Mapping[str, Sequence[str]], wanted: object) -> list[str]:
    if isinstance(wanted, str):
        if wanted in names:
            return [wanted]
        for spelling in (wanted, wanted.replace("`", ""), f"C({wanted})"):
            for term, members in terms.items():
                if sorted(term.split(":")) == sorted(spelling.split(":")):
                    return list(members)
    known = f"Its coefficients are {listed(names, 20)}." if names else "It has no coefficients."
    raise DataError(
        f"The model has no term {quoted(wanted)}.{did_you_mean(wanted, [*names, *terms])} {known}"
    )


def combinations(fit: Coefficients, wanted: Combinations) -> Floats:
    """A row of multipliers for each coefficient or ``{coefficient: multiplier}`` in ``wanted``."""
    index, rows = fit.coef.index, []
    is_one = isinstance(wanted, Mapping | pd.Series) or not pd.api.types.is_list_like(wanted)
    for item in [wanted] if is_one else wanted:
        if not isinstance(item, Mapping | pd.Series):
            rows += [np.asarray(index == name, dtype=float) for name in fit.named(item)]
            continue
        rows.append(np.zeros(len(index)))
        for key, multiplier in item.items():
            found = fit.named(key)
            if len(found) > 1:
                raise DataError(f"{key!r} has several coefficients. Name one of {listed(found)}.")
            rows[-1][index.get_loc(found[0])] += check_number(str(key), multiplier)
    if not np.any(rows):
        raise DataError("Name at least one coefficient, with a weight other than 0.")
    return np.array(rows)


def written_out(names: Sequence[str], multipliers: Floats) -> str:
    """A combination in words, such as ``rx + 2 × rx:clinic``. It is the user's text."""
    text = ""
    for name, c in zip(names, multipliers, strict=True):
        if c:
            text += (" − " if c < 0 else " + ") + (name if abs(c) == 1 else f"{number(abs(c))} × {name}")
    return text.removeprefix(" + ").strip() or "0"


def not_nested(extra: Sequence[str]) -> DataError:
    return DataError(
        f"The models are not nested: the reduced one has {listed(extra)}, which the full one lacks. "
        "A likelihood-ratio test compares a model with the same model plus more terms."
    )


def named(names: Sequence[str] | pd.Index, estimate: ArrayLike, covariance: ArrayLike) -> dict[str, Any]:
    """The ``coef`` and ``cov`` of a `Fit`, from arrays."""
    index = names if isinstance(names, pd.Index) else pd.Index(names, name="term", dtype=object)
    return {
        "coef": pd.Series(np.array(estimate, dtype=float), index, name="coef", copy=False),
        "cov": pd.DataFrame(np.array(covariance, dtype=float), index, index, copy=False),
    }
