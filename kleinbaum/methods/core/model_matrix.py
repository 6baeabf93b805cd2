"""From a formula to a matrix of covariates, for the data and for new covariate patterns."""

import ast
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._arrays import ROWS_IN_CACHE, Flags, Floats
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data import SurvivalData, columns
from kleinbaum.data.columns import Names
from kleinbaum.data.survival_data import checked
from kleinbaum.methods.core.patterns import compared, patterns_frame

INTERCEPT = "Intercept"
_FUNCTIONS = {"sqrt": np.sqrt, "abs": np.abs, "log2": np.log2, "minimum": np.minimum, "maximum": np.maximum}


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
        Each term of the formula, and the positions of its columns.
    variables : tuple
        The data's columns that the formula uses.
    """

    data: SurvivalData
    formula: str
    names: tuple[str, ...]
    matrix: Floats
    terms: Mapping[str, tuple[int, ...]]
    variables: tuple[str, ...]
    _spec: Any
    _kept: Any = None

    @classmethod
    def of(cls, data: SurvivalData, formula: str, *also_complete_in: Names) -> "Design":
        """Apply ``formula``; ``""`` and ``"1"`` give no columns."""
        variables, parsed = formula_columns(formula), _parse(formula)[0]
        data = checked(data).complete(variables, *also_complete_in)
        with _explained(formula):
            plain = _plain_types(data.frame, variables, formula)
            spec = _Products.of(parsed, plain) or _formulaic_matrix(parsed, plain, data.n)
            if isinstance(spec, _Products):
                matrix, names, terms = spec.matrix(plain, data.n), spec.names, spec.terms
            else:
                matrix, spec = np.asarray(spec, dtype=float)[:, 1:], spec.model_spec
                names = tuple(spec.column_names[1:])
                terms = {str(term): tuple(i - 1 for i in at) for term, at in spec.term_indices.items()}
                del terms["1"]
        for term, positions in terms.items():
            if not positions:
                raise DataError(
                    f"{term!r} has the same value in every row, or repeats another term. Leave it out."
                )
        _refuse_undefined(matrix, names, data.frame.index)
        return cls(data, formula, names, matrix, terms, variables, spec)

    def rows_for(self, patterns: Any, defaults: Mapping[str, Any] | None = None) -> Floats:
        """The matrix for covariate patterns: a mapping of columns to values, several, or a DataFrame.

        Products and indicators are formed as they were for the data. A column that a pattern leaves out
        is taken from ``defaults``, or else refused.
        """
        frame = patterns_frame(patterns)
        for name in self.variables:
            if name not in frame.columns and name in (defaults or {}):
                frame[name] = (defaults or {})[name]
            if name not in frame.columns or frame[name].isna().any():
                raise DataError(f"Give a value for {quoted(name)}: the model uses {listed(self.variables)}.")
            if name in self.levels:
                if unknown := [value for value in frame[name] if value not in self.levels[name]]:
                    raise DataError(
                        f"{name} = {quoted(unknown[0])} is not in the data, "
                        f"which has {listed(self.levels[name])}."
                    )
                frame[name] = [self.levels[name][self.levels[name].index(value)] for value in frame[name]]
            else:
                frame[name] = columns.numbers_in(frame[name])
        with _explained(self.formula):
            plain = _plain_types(frame, self.variables, self.formula)
            if isinstance(self._spec, _Products):
                matrix = self._spec.matrix(plain, len(frame))
            else:
                matrix = np.asarray(_formulaic_matrix(self._spec, plain, len(frame)), dtype=float)[:, 1:]
        matrix = matrix if self._kept is None else matrix[:, self._kept]
        _refuse_undefined(matrix, self.names, frame.index)
        return matrix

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

    def pair(self, a: Any, b: Any) -> tuple[Floats, Floats]:
        """The matrices of two patterns to be compared. What cancels from the comparison may be left out."""
        first, second = compared(self.data, a, b, self.inputs)
        return self.rows_for(first), self.rows_for(second)

    @property
    def spelled(self) -> dict[str, str]:
        """Each term, written so that it can be put into another formula."""
        return {
            str(term): ":".join(
                f"`{factor.expr}`" if factor.eval_method.value == "lookup" else f"{{{factor.expr}}}"
                for factor in term.factors
            )
            for term in list(_parse(self.formula)[0])[1:]
        }

    @property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        """The data's columns that each term reads."""
        return {str(term): tuple(_read_by(term)) for term in list(_parse(self.formula)[0])[1:]}

    @cached_property
    def levels(self) -> dict[str, list[Any]]:
        """The values of each column that the formula treats as categorical."""
        found = {}
        for name in self.variables:
            values = self.data.frame[name]
            wrapped = re.search(rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]", self.formula)
            if wrapped or values.dtype.kind not in "biuf":
                found[name] = values.drop_duplicates().tolist()
        return found


@dataclass(frozen=True)
class _Products:
    """A formula of numeric columns and their products. Formulaic takes longer over one than a small fit."""

    factors: tuple[tuple[str, ...], ...]
    names: tuple[str, ...]
    terms: Mapping[str, tuple[int, ...]]

    @classmethod
    def of(cls, parsed: Any, plain: Mapping[str, Any]) -> "_Products | None":
        terms = list(parsed)[1:]
        for factor in (factor for term in terms for factor in term.factors):
            if factor.eval_method.value != "lookup" or not isinstance(plain[factor.expr], np.ndarray):
                return None
        factors = tuple(tuple(factor.expr for factor in term.factors) for term in terms)
        return cls(factors, tuple(map(":".join, factors)), {str(term): (j,) for j, term in enumerate(terms)})

    def matrix(self, plain: Mapping[str, Any], rows: int) -> Floats:
        matrix = np.empty((rows, len(self.factors)))
        for start in range(0, rows, ROWS_IN_CACHE):
            some = slice(start, start + ROWS_IN_CACHE)
            for column, (first, *others) in zip(matrix[some].T, self.factors, strict=True):
                column[:] = plain[first][some]
                for name in others:
                    column *= plain[name][some]
        return matrix


def formula_columns(formula: str) -> tuple[str, ...]:
    """The data's columns that a formula reads."""
    if not isinstance(formula, str):
        raise DataError(f'The formula must be text such as "rx + age", not a {type(formula).__name__}.')
    return _parse(formula)[1]


def _formulaic_matrix(recipe: Any, plain: Mapping[str, Any], rows: int) -> Any:
    frame = pd.DataFrame(plain, index=pd.RangeIndex(rows), copy=False)
    return recipe.get_model_matrix(frame, context=_FUNCTIONS, output="numpy", na_action="ignore")


@lru_cache(maxsize=256)
def _parse(formula: str) -> tuple[Any, tuple[str, ...]]:
    from formulaic import Formula, SimpleFormula

    if re.search(r"[~|]", re.sub(r"`[^`]*`|\(.*\)|\{.*\}", "", formula)):
        raise DataError(
            f'The formula {formula!r} should be only the covariates, such as "rx + age". Time and status '
            "come from the data."
        )
    with _explained(formula):
        parsed = Formula(formula.strip() or "1", _ordering="none")
        if not isinstance(parsed, SimpleFormula) or not len(parsed) or str(parsed[0]) != "1":
            raise DataError(f"Take the '0' or '- 1' out of {formula!r}: each model sets its own intercept.")
        used = [name for term in parsed for name in _read_by(term)]
    return parsed, tuple(dict.fromkeys(used))


@lru_cache(maxsize=256)
def _categorised(formula: str) -> frozenset[str]:
    """The columns that the formula reads inside ``C(...)``."""
    factors = (factor for term in _parse(formula)[0] for factor in term.factors)
    calls = (f.expr for f in factors if f.eval_method.value == "python" and f.expr.startswith("C("))
    return frozenset(name for call in calls for name in names_in(call))


def _read_by(term: Any) -> Iterator[str]:
    for factor in term.factors:
        yield from [factor.expr] if factor.eval_method.value == "lookup" else names_in(factor.expr)


def names_in(expression: str) -> list[str]:
    """The columns that a Python expression reads. A name with spaces is written between backticks."""
    quoted_names = re.findall(r"`([^`]*)`", expression)
    tree = ast.parse(re.sub(r"`[^`]*`", "0", expression).strip(), mode="eval")
    nodes = list(ast.walk(tree))
    not_columns = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
    return quoted_names + [
        node.id
        for node in nodes
        if isinstance(node, ast.Name) and id(node) not in not_columns and node.id not in ("np", "contr")
    ]


def _plain_types(frame: pd.DataFrame, variables: Sequence[str], formula: str) -> dict[str, Any]:
    """The columns as floats, integers or categoricals with no unused level, whatever they were."""
    plain = {}
    for name in variables:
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
        if is_whole and name not in _categorised(formula) and ((plain[name] < 0) | (plain[name] > 1)).any():
            plain[name] = plain[name].astype(float)
    return plain


def _numbers_or_categories(values: pd.Series) -> Any:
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


@contextmanager
def _explained(formula: str) -> Iterator[None]:
    """Turn whatever formulaic or NumPy has to say into one DataError."""
    from formulaic.errors import FormulaicError

    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except DataError:
        raise
    except (FormulaicError, SyntaxError, TypeError, ValueError, KeyError) as error:
        reason = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()[0]
        raise DataError(
            f"Cannot read the formula {formula!r}: {reason} Join terms with +, and put a name that has "
            "spaces between backticks."
        ) from None
