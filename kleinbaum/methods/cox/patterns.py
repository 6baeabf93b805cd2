"""A Cox model's terms for people who are not in the data: two to compare, or some to draw curves for."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from kleinbaum._arrays import Floats, Indices
from kleinbaum._errors import DataError, check_number, listed
from kleinbaum.data.subjects import subject_weights
from kleinbaum.display import number
from kleinbaum.methods.core.patterns import Patterns, compared, described, differing, known_patterns
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.cox.engine.terms import VaryingTerm
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.inference.coefficients import Coefficients
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import HazardRatio

Changes: TypeAlias = Mapping[float, Mapping[str, object]] | None


_TIMES_TRIED = 12


def varying_terms(model: CoxModel, patterns: pd.DataFrame, times: Floats) -> Floats:
    """The varying terms, by time, pattern and term."""
    terms, rows = model.engine.varying, np.arange(len(patterns))
    values = np.empty((len(times), len(rows), len(terms)))
    for j, term in enumerate(terms if len(times) else ()):
        values[:, :, j] = term.values(patterns, rows, times)
        if callable(term.recipe):
            _refuse_unless_row_by_row(term, model.data.frame, patterns, times)
        if (undefined := ~np.isfinite(values[:, :, j]).all(axis=1)).any():
            raise DataError(f"{term.name!r} is infinite or undefined at t = {times[undefined][0]:g}.")
    return values


def _refuse_unless_row_by_row(
    term: VaryingTerm, frame: pd.DataFrame, patterns: pd.DataFrame, times: Floats
) -> None:
    """A function that takes a mean, or reads a table of its own, changes with the rows it is given."""
    times = times[np.unique(np.linspace(0, len(times) - 1, _TIMES_TRIED).astype(int))]
    frames = frame, patterns, pd.concat([frame[list(patterns.columns)], patterns], ignore_index=True)
    *apart, together = (term.values(each, np.arange(len(each)), times) for each in frames)
    if not np.allclose(together, np.hstack(apart), rtol=1e-10, atol=0, equal_nan=True):
        raise DataError(
            f"The function for {term.name!r} gives one row a value that depends on the other rows, or on "
            "something outside the table that it is given, so it has none for a new covariate pattern. Make "
            "that part a column with data.assign(...), and fit the model again."
        )


class Comparison:
    """Pairs of covariate patterns, checked once and then compared at any times."""

    def __init__(self, fit: Coefficients, model: CoxModel, a: Patterns, b: Patterns) -> None:
        data = model.data
        self.fit, self.model, self._varying = fit, model, model.engine.varying
        self._stated = list(dict.fromkeys(name for side in (a, b) for name in known_patterns(data, side)))
        self._inputs = model.design.inputs | {
            v.name: tuple(self._stated) if callable(v.recipe) else v.variables for v in self._varying
        }
        self.first, self.second = compared(data, a, b, self._inputs, model.strata.columns)
        self._changed = differing(self.first, self.second)
        self._fixed = [model.design.rows_for(side) for side in (self.first, self.second)]
        self.offset = model.design.offset_for(self.first) - model.design.offset_for(self.second)
        # A function must not read the stand-ins for columns that were left out.
        known = {*self._stated, *(name for term in self._varying for name in term.variables)}
        both = pd.concat([self.first, self.second], ignore_index=True)
        self._both = both[[name for name in both if name in known]]

    @property
    def names(self) -> list[str]:
        """Each pair in words."""
        data, used = self.model.data, {name for names in self._inputs.values() for name in names}
        context = [name for name in self._stated if name in used and name not in self._changed]
        changed = [name for name in self._changed if name in used]
        words = [described(data, side, changed) for side in (self.first, self.second)]
        return [
            (f"{one} against {other}" if changed else "a pattern against itself")
            + (f", at {shared}" if shared else "")
            for one, other, shared in zip(*words, described(data, self.first, context), strict=True)
        ]

    def checked_times(self, t: ArrayLike | None) -> Floats:
        times = asked_times(self.model.data, t)
        if not (len(times) and np.isfinite(times).all()):
            raise DataError(f"t={t!r} must be one or more finite times.")
        return times

    def sides(self, times: Floats | None) -> tuple[Floats, Floats]:
        """Both patterns' terms, with a row for each pair at each time. With no times, varying terms are 0."""
        extra: Floats = np.zeros((1, len(self._both), len(self._varying)))
        if times is not None:
            extra = varying_terms(self.model, self._both, times)
        first, second = (
            np.column_stack([np.tile(fixed, (len(own), 1)), own.reshape(len(own) * len(fixed), own.shape[2])])
            for fixed, own in zip(self._fixed, np.split(extra, 2, axis=1), strict=True)
        )
        return first, second

    def sums(
        self,
        times: Floats | None,
        level: float,
        names: Sequence[str] = (),
        *,
        several: bool = False,
        given: Sequence[bool] | None = None,
    ) -> Sums:
        """The log ratio of each pair at each time."""
        offset = np.tile(self.offset, 1 if times is None else len(times)) if self.offset.any() else None
        return Sums.between(
            self.fit, *self.sides(times), names, level, several=several, given=given, offset=offset
        )

    def ratio(self, t: ArrayLike | None, level: float) -> HazardRatio:
        model, inputs, names = self.model, self._inputs, self.names
        if t is None and (
            timed := [v.name for v in self._varying if set(inputs[v.name]) & set(self._changed)]
        ):
            raise DataError(f"Because of {listed(timed)}, this hazard ratio changes with time. Give t=.")
        times = None if t is None else self.checked_times(t)
        if times is not None:
            names = [f"{name}, t = {number(time)}" for time in times for name in names]
        term_of = {name: term for term, members in model.term_members.items() for name in members}
        is_stated = [
            set(inputs[term_of.get(name, name)]) <= set(self._stated) and (name in term_of or t is not None)
            for name in model.terms
        ]
        return HazardRatio(
            self.sums(times, level, names, several=t is not None and np.ndim(t) > 0, given=is_stated)
        )


def in_strata(model: CoxModel, at: Patterns) -> tuple[pd.DataFrame, Indices]:
    """Each pattern once for each stratum that it could be in, with that stratum's values; and the strata."""
    patterns, groups = known_patterns(model.data, at), model.strata
    fits = np.ones((len(groups), len(patterns)), dtype=bool)
    for level, name in enumerate(groups.columns):
        if name in patterns:
            values = groups.index.get_level_values(level).to_numpy(dtype=object)
            fits &= values[:, None] == patterns[name].to_numpy(dtype=object)
    if not (found := fits.any(axis=0)).all():
        wanted = described(model.data, patterns, [name for name in groups.columns if name in patterns])
        raise DataError(
            f"There is no stratum with {wanted[found.argmin()]}. The strata are {listed(groups.index)}."
        )
    strata, which = np.nonzero(fits)
    patterns = patterns.iloc[which].reset_index(drop=True)
    for level, name in enumerate(groups.columns):
        patterns[name] = groups.index.get_level_values(level)[strata]
    return patterns, strata


def variables_of(model: CoxModel) -> list[str]:
    varying = (name for term in model.engine.varying for name in term.variables)
    return list(dict.fromkeys([*model.design.variables, *varying]))


def terms_over_time(model: CoxModel, patterns: pd.DataFrame, times: Floats) -> Floats:
    """Every term by time and pattern, with what a pattern leaves out at its mean over all subjects.

    Without varying terms the first axis has length 1.
    """
    return terms_and_offset(model, patterns, times)[:, :, :-1]


def terms_and_offset(model: CoxModel, patterns: pd.DataFrame, times: Floats) -> Floats:
    """`terms_over_time`, with the offset as one more term."""
    data, design = model.data, model.design
    weights = subject_weights(data)
    weights = weights / weights.sum()
    patterns, mixed = patterns.copy(), []
    for name in variables_of(model):
        if name in patterns:
            continue
        if name in design.levels or data.frame[name].dtype.kind not in "biuf":
            mixed.append(name)
        else:
            patterns[name] = weights @ data.frame[name].to_numpy(dtype=float)
    shares: Floats = np.ones(1)
    if mixed:  # a category has no mean, but its indicators do
        kinds = data.frame[mixed].groupby(mixed, observed=True, sort=False).ngroup().to_numpy()
        shares, examples = np.bincount(kinds, weights).astype(float), np.unique(kinds, return_index=True)[1]
        patterns = patterns.merge(data.frame[mixed].iloc[examples].reset_index(drop=True), how="cross")
    values = design.rows_for(patterns)[None]
    if model.engine.varying:
        extra = varying_terms(model, patterns, times)
        values = np.concatenate([np.repeat(values, len(times), axis=0), extra], axis=2)
    values = np.dstack([values, np.broadcast_to(design.offset_for(patterns), values.shape[:2])])
    return shares @ values.reshape(len(values), len(patterns) // len(shares), len(shares), -1)


def checked_changes(model: CoxModel, changes: Changes) -> list[tuple[float, dict[str, object]]]:
    """The steps of a covariate path, in order of time."""
    changes = {} if changes is None else changes
    if not isinstance(changes, Mapping) or not all(isinstance(new, Mapping) for new in changes.values()):
        raise DataError(f'changes= is written like {{30: {{"transplant": 1}}}}, not {changes!r}.')
    allowed = set(variables_of(model)) - set(model.strata.columns)
    for new in changes.values():
        if len(known_patterns(model.data, new)) > 1 or not set(new) <= allowed:
            raise DataError(
                f"changes= takes one new value for any of {listed(sorted(allowed))}, not {new!r}."
            )
    steps = [(check_number("changes", time, at_least=0), dict(new)) for time, new in changes.items()]
    return sorted(((asked_times(model.data, time)[0], new) for time, new in steps), key=lambda s: s[0])
