"""Turning columns into a matrix by a formula, in the same way for the data and for any later rows."""

import ast
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from kleinbaum._arrays import ROWS_IN_CACHE, Floats
from kleinbaum._errors import DataError
from kleinbaum.methods.core.formula import Alias, Formula, is_lookup
from kleinbaum.methods.core.formula_functions import ROW_BY_ROW, SUMMARIES, functions
from kleinbaum.methods.core.formula_slips import unreadable

if TYPE_CHECKING:
    from formulaic import ModelSpec
    from formulaic.parser.types import Term

# Each column in use, as a NumPy array of numbers or a pandas Categorical.
Columns: TypeAlias = Mapping[str, Any]
_SUMMARY = re.compile(r"(nan)?(mean|median|std|var|min|max|sum|quantile|percentile|average|ptp)|len|sd")


@dataclass(frozen=True, eq=False)
class Coding:
    """How a formula's terms are made from columns.

    Attributes
    ----------
    names, terms
        The name of each column of the matrix, and the positions of each term's columns.
    spec : ModelSpec, optional
        What formulaic learnt from the data, of whose columns ``kept`` are ours. Products of plain numbers
        need none.
    constants : mapping
        The value that each summary in the formula, such as ``age.mean()``, had in the data.
    uncertain : tuple
        The terms that call something that may look at other rows.
    """

    formula: Formula
    names: tuple[str, ...]
    terms: Mapping[str, tuple[int, ...]]
    spec: "ModelSpec | None" = None
    kept: Sequence[int] = ()
    constants: Mapping[str, Any] = field(default_factory=dict)
    uncertain: tuple[str, ...] = ()

    @classmethod
    def learnt(
        cls, formula: Formula, columns: Columns, rows: int, within: Sequence[str] = ()
    ) -> tuple["Coding", Floats]:
        """The data's coding and matrix. Main effects of the columns ``within`` are taken as given."""
        factors = [factor for term in formula.terms for factor in term.factors]
        if all(is_lookup(f) and isinstance(columns[formula.column(f.expr)], np.ndarray) for f in factors):
            # Formulaic takes longer over a matrix of products than a small fit does.
            names = tuple(":".join(formula.column(f.expr) for f in term.factors) for term in formula.terms)
            coding = cls(formula, names, {formula.title(t): (j,) for j, t in enumerate(formula.terms)})
            return coding, coding.matrix(columns, rows)
        from formulaic import SimpleFormula

        frame = _frame(formula, columns, rows)
        with _explained(
            formula, "levels= leaves out {}, which the data has. List every level, or use subset."
        ):
            frozen, constants = _with_constants(formula, frame)
            terms = [_term("1", "literal"), *_absorbed(frozen, within), *frozen.terms]
            made = SimpleFormula(terms, _ordering="none").get_model_matrix(
                frame, context=functions() | constants, output="numpy", na_action="ignore"
            )
        spec, kept, places = made.model_spec, list[int](), {}
        for term in frozen.terms:
            own = spec.term_indices[term]
            places[frozen.title(term)] = tuple(range(len(kept), len(kept) + len(own)))
            kept += own
        names = tuple(frozen.coefficient(spec.column_names[j]) for j in kept)
        uncertain = tuple(frozen.title(term) for term in frozen.terms if not _is_row_by_row(term))
        return cls(formula, names, places, spec, kept, constants, uncertain), np.asarray(made, float)[:, kept]

    def matrix(self, columns: Columns, rows: int) -> Floats:
        """The matrix of any rows."""
        if self.spec is None:
            return self._products(columns, rows)
        with _explained(self.formula, "these values make the level {}, which the model has never seen."):
            made = self.spec.get_model_matrix(
                _frame(self.formula, columns, rows), context={**functions(), **self.constants}
            )
        return np.asarray(made, dtype=float)[:, self.kept]

    def _products(self, columns: Columns, rows: int) -> Floats:
        factors = [
            [columns[self.formula.column(f.expr)] for f in term.factors] for term in self.formula.terms
        ]
        matrix = np.empty((rows, len(factors)))
        with np.errstate(all="ignore"):
            for start in range(0, rows, ROWS_IN_CACHE):
                some = slice(start, start + ROWS_IN_CACHE)
                for column, (first, *others) in zip(matrix[some].T, factors, strict=True):
                    column[:] = first[some]
                    for other in others:
                        column *= other[some]
        return matrix


def _frame(formula: Formula, columns: Columns, rows: int) -> pd.DataFrame:
    named = {name: columns[column] for name, column in formula.columns.items()}
    return pd.DataFrame(named, index=pd.RangeIndex(rows), copy=False)


def _term(code: str, method: str) -> "Term":
    from formulaic.parser.types import Factor, Term

    return Term([Factor(code, eval_method=method)])


def _absorbed(formula: Formula, within: Sequence[str]) -> list["Term"]:
    """The strata's own part of each product. With it in the model, a factor is coded as contrasts."""
    from formulaic.parser.types import Term

    parts = [
        Term(own)
        for term in formula.terms
        if (own := [f for f in term.factors if set(formula.read_by([f]).values()) <= set(within) != set()])
    ]
    return [part for part in dict.fromkeys(parts) if part not in formula.terms]


def _with_constants(formula: Formula, frame: pd.DataFrame) -> tuple[Formula, dict[str, Any]]:
    """The formula with an alias for each summary of a column, and the values of those."""
    from formulaic.parser.types import Factor, Term
    from formulaic.transforms import TRANSFORMS
    from formulaic.utils.stateful_transforms import stateful_eval

    aliases, constants, seen = dict(formula.aliases), dict[str, Any](), dict[str, str]()

    class Freezer(ast.NodeTransformer):
        def visit_Call(self, node: ast.Call) -> ast.AST:
            code, name = ast.unparse(node), ast.unparse(node.func).rpartition(".")[2]
            if code not in seen and (name in SUMMARIES or _SUMMARY.fullmatch(name)):
                known = {**TRANSFORMS, **functions(), **dict(frame.items())}
                value = stateful_eval(code, known, None, None, None)
                if np.size(value) < max(len(frame), 2):
                    seen[code] = f"_kb{len(aliases)}_"
                    aliases[seen[code]], constants[seen[code]] = Alias(*[formula.as_typed(code)] * 2), value
            return ast.Name(seen[code]) if code in seen else self.generic_visit(node)

    def frozen(factor: Factor) -> Factor:
        if factor.eval_method.value != "python":
            return factor
        return Factor(ast.unparse(Freezer().visit(ast.parse(factor.expr, mode="eval"))), eval_method="python")

    terms = tuple(Term(map(frozen, term.factors)) for term in formula.terms)
    return replace(formula, terms=terms, aliases=aliases), constants


def _is_row_by_row(term: "Term") -> bool:
    def is_known(node: ast.AST) -> bool:
        match node:
            case ast.Call(ast.Name(name)):
                return name in ROW_BY_ROW
            case ast.Attribute(ast.Name("np"), name):
                return name in ("where", "clip") or isinstance(getattr(np, name, None), np.ufunc)
            case ast.Attribute(owner):
                return isinstance(owner, ast.Name) and owner.id == "contr"
        return not isinstance(node, ast.Subscript)

    codes = (factor.expr for factor in term.factors if factor.eval_method.value == "python")
    return all(is_known(node) for code in codes for node in ast.walk(ast.parse(code, mode="eval")))


@contextmanager
def _explained(formula: Formula, unknown_level: str) -> Iterator[None]:
    """Turn whatever formulaic or NumPy has to say into one DataError that names the cause."""
    from formulaic.errors import DataMismatchWarning, FormulaicError

    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Formulaic would code a level that it does not know as the reference.
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    except DataMismatchWarning as warning:
        levels = re.sub(r"np\.\w+\((.*?)\)", r"\1", str(warning).partition("{")[2].rpartition("}")[0])
        raise DataError(f"In {formula.text!r}, {unknown_level.format(levels)}") from None
    except (FormulaicError, TypeError, ValueError, LookupError, AttributeError, ArithmeticError) as error:
        cause = error.__cause__ if isinstance(error, FormulaicError) and error.__cause__ else error
        if isinstance(cause, DataError):
            raise cause from None
        raise unreadable(formula.text, formula.as_typed(_reason(error, cause))) from None


def _reason(error: BaseException, cause: BaseException) -> str:
    said, factor = str(cause).partition("\n")[0].rstrip("."), re.search(r"factor `(.*?)`\. ", str(error))
    if "truth value" in said or re.search(r"'r?(and|or)_'|bitwise_", said):
        said = "join conditions with & or |, and give each its own brackets, as in I((rx == 1) & (age > 60))"
    elif isinstance(cause, TypeError) and re.search(r"Categorical|category|'str'", said):
        said = "a column of text or categories is used as a number"
    return f"in {factor[1]}, {said}." if factor else f"{said}."
