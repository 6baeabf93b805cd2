"""The lines of a regression table: what each compares, and its ratio in each model."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.data.expressions import backticked
from kleinbaum.data.groups import factorized
from kleinbaum.data.subjects import subject_counts
from kleinbaum.methods.core.model_matrix import INTERCEPT
from kleinbaum.methods.inference.coefficients import Coefficients
from kleinbaum.methods.inference.model_tests.estimate import wald
from kleinbaum.methods.inference.summary import wald_table

_CURVE = re.compile(r"(ns|bs|cr|cs|cc|poly)\(")


class Model(NamedTuple):
    """A fit, and the rows that it was fitted to."""

    fit: Coefficients
    data: SurvivalData


@dataclass(frozen=True)
class Entry:
    """One model's numbers on one line.

    ``variable`` is a column, or a term that is not simply one; ``level`` is None for an amount. ``kind`` is
    ``"ratio"``, ``"reference"``, ``"infinite"``, or ``"curve"`` for a spline, which has only a test.
    """

    variable: str
    level: object
    kind: str
    subjects: float
    events: float
    coef: float = np.nan
    se: float = np.nan
    p_value: float = np.nan
    ratio: float = np.nan
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True, eq=False)
class Ratios:
    """For each column of the table, its fits and its entries by ``(variable, level)``."""

    models: Mapping[str, Sequence[Model]]
    entries: Mapping[str, Mapping[tuple[str, object], Entry]]
    per: Mapping[str, float]
    level: float

    @property
    def lines(self) -> dict[str, dict[object, Entry]]:
        """Each variable's levels, with the entry of the last model that has them, whose counts are shown."""
        found: dict[str, dict[object, Entry]] = {}
        for entries in self.entries.values():
            for (variable, level), entry in entries.items():
                found.setdefault(variable, {})[level] = entry
        return found


def ratios(models: Mapping[str, Sequence[Model]], per: Mapping[str, float], level: float) -> Ratios:
    entries: dict[str, dict[tuple[str, object], Entry]] = {name: {} for name in models}
    for name, several in models.items():
        for entry in (entry for model in several for entry in _entries(model, per, level)):
            if entries[name].setdefault((entry.variable, entry.level), entry) is not entry:
                raise DataError(
                    f"Two of the fits under {quoted(name)} have {quoted(entry.variable)}, and a column has "
                    "room for one ratio of it. Give each of those fits a name of its own."
                )
    amounts = [variable for own in entries.values() for variable, value in own if value is None]
    if unknown := [name for name in per if name not in amounts]:
        raise DataError(
            f"per= names {listed(unknown)}, but the amounts in these models are {listed(amounts) or 'none'}."
        )
    return Ratios(models, entries, per, level)


def counts(data: SurvivalData, rows: Flags | None = None) -> tuple[float, float]:
    """The subjects and the events among some rows, by weight."""
    rows = np.ones(data.n, dtype=bool) if rows is None else rows
    return float(subject_counts(data, rows.astype(np.intp))[-1]), float(
        data.case_weights[rows & data.failed].sum()
    )


def _entries(model: Model, per: Mapping[str, float], level: float) -> Iterator[Entry]:
    fit, data = model
    everyone = counts(data)

    def estimated(variable: str, value: object, name: str, counted: tuple[float, float]) -> Entry:
        if fit.infinite is not None and fit.infinite[fit.coef.index.get_loc(name)]:
            return Entry(variable, value, "infinite", *counted)
        step = per.get(variable, 1.0) if value is None else 1.0
        row = wald_table(step * fit.coef[[name]], step * fit.se[[name]], level).iloc[0]
        return Entry(
            variable, value, "ratio", *counted, *row[["coef", "se", "p_value", "ratio", "lower", "upper"]]
        )

    terms = {name: [name] for name in fit.coef.index}
    for term, names in fit.terms.items():
        terms = {
            (term if name in names else name): (list(names) if name in names else own)
            for name, own in terms.items()
        }
    for term, names in terms.items():
        if coded := _levels(data.frame, term, names):
            column, levels = coded
            for value, name in levels.items():
                counted = counts(data, (data.frame[column] == value).to_numpy(dtype=bool))
                if name is None:
                    yield Entry(column, value, "reference", *counted, coef=0.0, ratio=1.0)
                else:
                    yield estimated(column, value, name, counted)
        elif _CURVE.match(term) and len(names) > 1:
            yield Entry(term, None, "curve", *everyone, p_value=wald(fit, names).p_value)
        else:
            yield from (estimated(name, None, name, everyone) for name in names if name != INTERCEPT)


def _levels(
    frame: pd.DataFrame, term: str, names: Sequence[str]
) -> tuple[str, dict[object, str | None]] | None:
    """If the term compares a column's values with one of them: the column, and each one's coefficient."""
    for column in (name for name in frame.columns if isinstance(name, str)):
        wrapped = tuple(f"C({spelt}{end}" for spelt in (column, backticked(column)) for end in ",)")
        if term not in (column, backticked(column)) and not term.startswith(wrapped):
            continue
        values = list(factorized(frame[column])[1])
        if list(names) == [column] and set(values) == {0, 1}:
            return column, dict(zip(values, [None, column], strict=True))
        prefix = term if term.startswith(wrapped) else column
        spellings = {
            value: {str(value), str(int(value)) if isinstance(value, bool | np.bool_) else ""}
            for value in values
        }
        levels = {
            value: next((name for text in texts if (name := f"{prefix}[T.{text}]") in names), None)
            for value, texts in spellings.items()
        }
        if list(levels.values()).count(None) == 1 and len(levels) == len(names) + 1:
            return column, levels
    return None
