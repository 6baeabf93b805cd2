"""The matrix of covariates that a formula makes, for the data and for new covariate patterns."""

import ast
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum._arrays import Flags, Floats, Indices
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.columns import Names
from kleinbaum.data.sizes import within_memory
from kleinbaum.data.survival_data import checked
from kleinbaum.methods.core.coding import Coding, Columns
from kleinbaum.methods.core.formula import Formula, is_call, is_lookup
from kleinbaum.methods.core.formula_slips import warn_of_arithmetic
from kleinbaum.methods.core.patterns import Patterns, compared, patterns_frame

INTERCEPT = "Intercept"
MOST_COEFFICIENTS = 1800


class Spline(NamedTuple):
    """A term ``ns(x, ...)``: the column that it reads, and the formula of x alone, which it contains."""

    column: str
    linear: str


@dataclass(frozen=True)
class Design:
    """The covariates that a formula makes of some data, without an intercept column.

    Attributes
    ----------
    data : SurvivalData
        The rows that are complete in every column used.
    names, matrix
        The coefficients' names in formula order, and a column of the matrix for each.
    terms : mapping
        Each term of the formula but an offset, and the positions of its columns.
    variables : tuple
        The data's columns that the formula uses.
    offset : ndarray, optional
        The sum of the formula's ``offset(...)`` terms, whose coefficient is 1.
    """

    data: SurvivalData
    formula: str
    names: tuple[str, ...]
    matrix: Floats
    terms: Mapping[str, tuple[int, ...]]
    variables: tuple[str, ...]
    _spec: Any
    _kept: Indices | None = None
    offset: Floats | None = None

    @classmethod
    def of(
        cls,
        data: SurvivalData,
        formula: str,
        *also_complete_in: Names,
        within: Names = None,
        offsets: bool = False,
    ) -> "Design":
        """Apply ``formula``; ``""`` and ``"1"`` give no columns.

        ``within`` names strata, whose main effects the model has already. A model that adds ``offset`` to its
        linear predictor says so with ``offsets``; the others refuse one.
        """
        parsed = Formula.parse(formula, checked(data).frame.columns)
        data = data.complete(parsed.variables, *also_complete_in)
        plain = _plain_types(data.frame, parsed)
        numeric = {name: isinstance(plain[column], np.ndarray) for name, column in parsed.columns.items()}
        warn_of_arithmetic(parsed.top_level, numeric, parsed.as_typed)
        width, widest = _width(parsed, plain)
        with within_memory(8 * data.n * width, f"The formula {formula!r}", widest):
            coding, matrix = Coding.learnt(parsed, plain, data.n, columns.as_list(within))
        _refuse_too_many(len(coding.names), f"The formula {formula!r}", widest)
        for term, positions in coding.terms.items():
            if not positions:
                raise DataError(
                    f"{term!r} has the same value in every row, or repeats another term. Leave it out."
                )
        _refuse_undefined(matrix, coding.names, data.frame.index)
        design = cls(data, formula, coding.names, matrix, coding.terms, parsed.variables, coding)
        if not (is_offset := _offset_columns(coding)).any():
            return design
        if not offsets:
            raise DataError(
                f"This model cannot take an offset. Take offset(...) out of {formula!r}, or use kb.cox or "
                "kb.parametric."
            )
        return replace(design.keeping(~is_offset), offset=matrix[:, is_offset].sum(axis=1))

    def rows_for(self, patterns: Patterns, defaults: Mapping[str, object] | None = None) -> Floats:
        """The matrix for covariate patterns: a mapping of columns to values, several, or a DataFrame.

        Each term means what it meant in the data, or is refused. A column that a pattern leaves out is taken
        from ``defaults``, or else refused.
        """
        matrix = self._coded(patterns, defaults)
        return matrix if self._kept is None else matrix[:, self._kept]

    def offset_for(self, patterns: Patterns, defaults: Mapping[str, object] | None = None) -> Floats:
        """The offset of each covariate pattern; 0 in a model that has none."""
        if self.offset is None:
            return np.zeros(len(patterns_frame(patterns)))
        return self._coded(patterns, defaults)[:, _offset_columns(self._spec)].sum(axis=1)

    def keeping(self, columns: Flags) -> "Design":
        """The design with only some of its columns, coded as they are here."""
        kept, place = np.flatnonzero(columns), np.cumsum(columns) - 1
        terms = {term: tuple(int(place[j]) for j in at if columns[j]) for term, at in self.terms.items()}
        return replace(
            self,
            names=tuple(self.names[j] for j in kept),
            matrix=self.matrix[:, kept],
            terms={term: at for term, at in terms.items() if at},
            _kept=kept if self._kept is None else self._kept[kept],
        )

    def pair(self, a: Patterns, b: Patterns) -> tuple[Floats, Floats]:
        """The matrices of two patterns to be compared. What cancels from the comparison may be left out."""
        first, second = compared(self.data, a, b, self.inputs)
        return self.rows_for(first), self.rows_for(second)

    @property
    def spelled(self) -> dict[str, str]:
        """Each term, written so that it can be put into another formula."""
        return {self._parsed.title(term): self._parsed.spelled(term) for term in self._parsed.terms}

    @property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        """The data's columns that each term reads, an offset too."""
        return dict(self._parsed.inputs)

    @property
    def splines(self) -> dict[str, Spline]:
        """The terms that are a natural spline of one column."""
        parsed, found = self._parsed, {}
        for term in parsed.terms:
            (first, *others), title = term.factors, parsed.title(term)
            if not others and is_call(first, "ns") and title in self.terms:
                call = ast.parse(first.expr, mode="eval").body
                assert isinstance(call, ast.Call)
                if len(set(parsed.inputs[title])) == 1 and call.args:
                    linear = f"I({parsed.as_typed(ast.unparse(call.args[0]))})"
                    found[title] = Spline(parsed.inputs[title][0], linear)
        return found

    @cached_property
    def levels(self) -> dict[str, list[object]]:
        """The values of each column that the formula treats as categorical."""
        values = {name: self.data.frame[name] for name in self.variables}
        return {
            name: column.drop_duplicates().tolist()
            for name, column in values.items()
            if self._parsed.categorised.get(name) or column.dtype.kind not in "biuf"
        }

    @property
    def _parsed(self) -> Formula:
        return Formula.parse(self.formula, self.data.frame.columns)

    @cached_property
    def _types(self) -> dict[str, Any]:
        return {name: values.dtype for name, values in _plain_types(self.data.frame, self._parsed).items()}

    def _coded(self, patterns: Patterns, defaults: Mapping[str, object] | None) -> Floats:
        frame = patterns_frame(patterns)
        for name in self.variables:
            if name not in frame.columns and name in (defaults or {}):
                frame[name] = (defaults or {})[name]
            if name not in frame.columns or frame[name].isna().any():
                raise DataError(f"Give a value for {quoted(name)}: the model uses {listed(self.variables)}.")
        plain = {name: self._as_in_data(frame[name]) for name in self.variables}
        matrix = self._spec.matrix(plain, len(frame))
        if self._spec.uncertain:
            self._refuse_unless_row_by_row(plain, matrix)
        _refuse_undefined(matrix, self._spec.names, frame.index)
        return matrix

    def _as_in_data(self, values: pd.Series) -> np.ndarray | pd.Categorical:
        """A pattern's values with the type that their column had in the fit."""
        kind = self._types[values.name]
        if (levels := self.levels.get(values.name)) is not None:
            if unknown := [value for value in values.drop_duplicates() if value not in levels]:
                raise DataError(
                    f"{values.name} = {quoted(unknown[0])} is not in the data, which has {listed(levels)}."
                )
            if isinstance(kind, pd.CategoricalDtype):
                return pd.Categorical(values.astype(object), dtype=kind)
        numbers = columns.numbers_in(values)
        return numbers.astype(kind) if kind.kind == "i" and not (numbers % 1).any() else numbers

    def _refuse_unless_row_by_row(self, plain: Columns, alone: Floats) -> None:
        """A term such as ``age.rank()`` changes when the patterns are put beside the data."""
        own, n, coding = _plain_types(self.data.frame, self._parsed), self.data.n, self._spec
        joined = {name: pd.concat(map(pd.Series, (own[name], plain[name]))).values for name in own}
        apart = np.concatenate([coding.matrix(own, n), alone])
        same = np.isclose(coding.matrix(joined, len(apart)), apart, rtol=1e-10, atol=0).all(axis=0)
        if changed := [term for term in coding.uncertain if not same[list(coding.terms[term])].all()]:
            raise DataError(
                f"The value of {changed[0]!r} in one row depends on the other rows, so it has none for a new "
                "covariate pattern. Make it a column with data.assign(...), and fit the model to that."
            )


def _offset_columns(coding: Coding) -> Flags:
    is_offset = np.zeros(len(coding.names), dtype=bool)
    for term in coding.formula.terms if "offset" in coding.formula.text else ():
        if any(is_call(factor, "offset") for factor in term.factors):
            title = coding.formula.title(term)
            if len(term.factors) > 1 or len(coding.terms[title]) > 1:
                raise DataError(
                    f"An offset is one column of numbers, added on its own. It cannot be {title!r}."
                )
            is_offset[list(coding.terms[title])] = True
    return is_offset


def _width(formula: Formula, plain: Columns) -> tuple[int, str]:
    """About how many coefficients the formula makes, refusing too many; and a sentence on the main cause."""
    counts = {
        name: len(pd.unique(values))
        for name, values in plain.items()
        if formula.categorised.get(name) or not isinstance(values, np.ndarray)
    }
    if not counts:
        return len(formula.terms), "Use fewer terms."
    width = 0
    for term in formula.terms:
        coded = [factor for factor in term.factors if is_lookup(factor) or is_call(factor, "C")]
        levels = [counts.get(name, 2) for name in formula.read_by(coded).values() if name in plain]
        width += math.prod(max(count - 1, 1) for count in levels)
    name = max(counts, key=counts.__getitem__)
    cause = (
        f"Column {quoted(name)} has {counts[name]:,} different values, and each gets a coefficient. If it "
        "names subjects or centres, give it as id=, cluster= or strata= instead; otherwise group its values."
    )
    _refuse_too_many(width, f"The formula {formula.text!r}", cause)
    return width, cause


def _refuse_too_many(count: int, what: str, cause: str) -> None:
    if count > MOST_COEFFICIENTS:
        raise DataError(
            f"{what} makes {count:,} coefficients, and the limit is {MOST_COEFFICIENTS:,}. {cause}"
        )


def _plain_types(frame: pd.DataFrame, formula: Formula) -> dict[str, Any]:
    """The columns as floats, integers or categoricals with no unused level, whatever they were."""
    plain = {}
    for name in formula.variables:
        values = frame[name]
        if values.dtype.kind in "mM":
            raise DataError(f"Column {quoted(name)} holds dates or durations. Turn them into numbers.")
        if values.dtype.kind in "biuf":
            plain[name] = values.to_numpy(dtype=float if values.dtype.kind == "f" else np.int64)
        elif isinstance(values.dtype, pd.CategoricalDtype):
            plain[name] = values.cat.remove_unused_categories().array
        else:
            plain[name] = _numbers_or_categories(values.astype(object))
        # Powers of integers overflow silently. Only flags stay whole, and levels, to read 2 and not 2.0.
        is_whole = plain[name].dtype.kind in "iu"
        if is_whole and name not in formula.categorised and ((plain[name] < 0) | (plain[name] > 1)).any():
            plain[name] = plain[name].astype(float)
    return plain


def _numbers_or_categories(values: pd.Series) -> np.ndarray | pd.Categorical:
    if pd.api.types.infer_dtype(values) in (
        "integer",
        "floating",
        "mixed-integer-float",
        "decimal",
        "boolean",
    ):
        return pd.to_numeric(values).to_numpy() * 1
    is_text = pd.to_numeric(values, errors="coerce").isna().to_numpy()
    if is_text.mean() < 0.5 and values[~is_text].nunique() > 10:
        # Numbers with a stray word among them would otherwise get a coefficient for every value.
        remedy = "Correct these values or leave them empty, or make the column a pandas Categorical."
        columns.refuse(values, is_text, "is mostly numbers, but holds text", remedy)
        raise DataError(
            f"Column {quoted(values.name)} holds numbers stored as text. Use pd.to_numeric on it."
        )
    return pd.Categorical(values.to_numpy())


def _refuse_undefined(matrix: Floats, names: Sequence[str], index: pd.Index) -> None:
    if not np.isfinite(matrix).all():
        for name, values in zip(names, matrix.T, strict=True):
            term = pd.Series(values, index=index, name=name)
            remedy = "Correct these values, or change the term (the log of 0 is a common cause)."
            columns.refuse(term, ~np.isfinite(values), "is infinite or undefined", remedy)
