"""A time-varying term in another package's language."""

import ast
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, quoted
from kleinbaum.data.expressions import Expression
from kleinbaum.methods.cox.engine.terms import TIME, VaryingTerm
from kleinbaum.scripts.sheet import Sheet

_SOFTWARE = ("r", "stata", "sas")
# How each operator and function is written: in all three packages, or in R, in Stata and in SAS.
_FORMS: dict[object, str | tuple[str, str, str]] = {
    ast.Add: "({} + {})", ast.Sub: "({} - {})", ast.Mult: "({} * {})", ast.Div: "({} / {})",
    ast.Pow: ("({} ^ {})", "({} ^ {})", "({} ** {})"), ast.FloorDiv: "floor({} / {})",
    ast.Mod: "({0} - {1} * floor({0} / {1}))", ast.USub: "(-{})", ast.UAdd: "{}",
    ast.Lt: "({} < {})", ast.LtE: "({} <= {})", ast.Gt: "({} > {})", ast.GtE: "({} >= {})",
    ast.Eq: ("({} == {})", "({} == {})", "({} = {})"), ast.NotEq: ("({} != {})", "({} != {})", "({} ne {})"),
    ast.And: "({} & {})", ast.Or: "({} | {})", ast.Not: ("(!{})", "(!{})", "(not {})"),
    **{name: f"{name}({{}})" for name in ("log", "log10", "exp", "sqrt", "abs", "floor", "sin", "cos")},
    "ln": "log({})", "log2": "(log({}) / log(2))", "log1p": "log(1 + {})", "expm1": "(exp({}) - 1)",
    "I": "{}", "ceil": ("ceiling({})", "ceil({})", "ceil({})"),
    "minimum": ("pmin({}, {})", "min({}, {})", "min({}, {})"),
    "maximum": ("pmax({}, {})", "max({}, {})", "max({}, {})"),
    "clip": ("pmin(pmax({}, {}), {})", "min(max({}, {}), {})", "min(max({}, {}), {})"),
    "where": ("ifelse({}, {}, {})", "cond({}, {}, {})", "ifn({}, {}, {})"),
}  # fmt: skip
_FORMS |= {"min": _FORMS["minimum"], "max": _FORMS["maximum"], ast.Invert: _FORMS[ast.Not]}


@dataclass(frozen=True)
class Translation:
    """``time`` is what the analysis time is called there. A part that does not read it becomes a column."""

    term: VaryingTerm
    frame: pd.DataFrame
    sheet: Sheet
    software: str
    time: str

    @property
    def code(self) -> str:
        if callable(self.term.recipe):
            raise DataError(
                f"The varying term {quoted(self.term.name)} is a Python function, which no other package can "
                'run. Write it as an expression, such as "rx * (t >= 7)".'
            )
        code = self._of(self.term.expression.tree)
        return code[1:-1] if code.startswith("(") else code

    def _of(self, node: ast.expr) -> str:
        names = self.term.expression.names
        read = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)} & names.keys()
        if TIME not in read:
            return self._fixed(node, bool(read))
        match node:
            case ast.Name():
                return self.time
            case ast.BinOp(left, sign, right):
                return self._applied(type(sign), node, left, right)
            case ast.UnaryOp(prefix, operand):
                return self._applied(type(prefix), node, operand)
            case ast.BoolOp(joint, [first, *rest]):
                second = ast.BoolOp(joint, rest) if len(rest) > 1 else rest[0]
                return self._applied(type(joint), node, first, second)
            case ast.Compare(left, [relation], [right]):
                return self._applied(type(relation), node, left, right)
            case ast.Compare(left, relations, others):
                pairs = zip(relations, pairwise([left, *others]), strict=True)
                return self._of(ast.BoolOp(ast.And(), [ast.Compare(a, [is_], [b]) for is_, (a, b) in pairs]))
            case ast.IfExp(test, yes, no):
                return self._applied("where", node, test, yes, no)
            case ast.Call(function, arguments, []):
                return self._applied(ast.unparse(function).removeprefix("np."), node, *arguments)
        raise self._untranslatable(node)

    def _applied(self, operator: object, node: ast.expr, *operands: ast.expr) -> str:
        if (form := _FORMS.get(operator)) is None:
            raise self._untranslatable(node)
        form = form if isinstance(form, str) else form[_SOFTWARE.index(self.software)]
        return form.format(*map(self._of, operands))

    def _fixed(self, node: ast.expr, reads_columns: bool) -> str:
        names = self.term.expression.names
        known = {alias: self.frame[name] for alias, name in names.items() if alias != TIME}
        try:
            values = np.atleast_1d(np.asarray(Expression(node, names).evaluate(known), dtype=float))
        except (TypeError, ValueError):
            raise self._untranslatable(node) from None
        if np.isnan(values).any():
            raise self._untranslatable(node)
        # No package reads an infinity, and this is as far beyond any time.
        values = np.clip(values, -1e300, 1e300)
        if reads_columns:
            return self.sheet.covariate(self._as_typed(node), values)
        number = repr(float(values[0])).removesuffix(".0")
        return f"({number})" if values[0] < 0 else number

    def _as_typed(self, node: ast.expr) -> str:
        text = ast.unparse(node)
        for alias, name in self.term.expression.names.items():
            text = text.replace(alias, name)
        return text

    def _untranslatable(self, node: ast.expr) -> DataError:
        return DataError(
            f"Cannot translate {quoted(self._as_typed(node))} in the varying term {quoted(self.term.name)}. "
            "Write it with arithmetic, comparisons of numbers, and functions such as log and where."
        )
