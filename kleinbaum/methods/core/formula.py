"""Reading a formula's text: its terms, the columns that they use, and what is wrong with it.

Formulaic parses and runs Python, so it never sees a column's name that is not a plain word. Such a name is
swapped for an alias on the way in, and put back in the names of terms on the way out.
"""

import ast
import keyword
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from kleinbaum._errors import DataError
from kleinbaum.data.expressions import backticked
from kleinbaum.methods.core import formula_slips
from kleinbaum.methods.core.formula_functions import function_names

if TYPE_CHECKING:
    from formulaic.parser.types import Factor, Term

_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`(?:[^`]|``)*`|[\w.]+|\*\*|\s+|.""", re.S)
_ALIAS = re.compile(r"_kb\d+_")
_MODULES = ("np", "contr")


class Alias(NamedTuple):
    """The column that an alias stands for, and how it was typed."""

    column: str
    spelling: str


@dataclass(frozen=True, eq=False)
class Formula:
    """A right-hand side. ``terms`` are formulaic's, in aliases and without the intercept."""

    text: str
    terms: tuple["Term", ...]
    aliases: Mapping[str, Alias]
    top_level: tuple[str, ...]

    @staticmethod
    def parse(text: str, columns: Iterable[object] = ()) -> "Formula":
        """``columns`` are needed only to tell a name such as ``perf.score`` from ``age.mean()``."""
        if not isinstance(text, str):
            raise DataError(f'The formula must be text such as "rx + age", not a {type(text).__name__}.')
        dotted = (name for name in columns if isinstance(name, str) and "." in name) if "." in text else ()
        return _parse(text, frozenset(dotted))

    def column(self, name: str) -> str:
        return self.aliases[name].column if name in self.aliases else name

    def read_by(self, factors: Iterable["Factor"]) -> dict[str, str]:
        """The names in some factors, each with the column that it stands for."""
        return {name: self.column(name) for factor in factors for name in _names_in(factor)}

    @cached_property
    def columns(self) -> dict[str, str]:
        return self.read_by(factor for term in self.terms for factor in term.factors)

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The data's columns that the formula reads."""
        return tuple(dict.fromkeys(self.columns.values()))

    @cached_property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        """The data's columns that each term reads."""
        return {self.title(term): tuple(self.read_by(term.factors).values()) for term in self.terms}

    @cached_property
    def categorised(self) -> dict[str, bool]:
        """The columns read inside ``C(...)``, and whether each is there as it is, as in ``C(x)``."""
        found: dict[str, bool] = {}
        for factor in (factor for term in self.terms for factor in term.factors):
            if is_call(factor, "C"):
                for name, column in self.read_by([factor]).items():
                    bare = factor.expr.startswith((f"C({name},", f"C({name})"))
                    found[column] = bare or found.get(column, False)
        return found

    def as_typed(self, code: str) -> str:
        """Some Python with its aliases put back."""
        return _ALIAS.sub(lambda found: self.aliases.get(found[0], Alias("", found[0])).spelling, code)

    def title(self, term: "Term") -> str:
        """A term's name, as formulaic would give it."""
        names = (self._name(factor) for factor in term.factors)
        return ":".join(f"`{name}`" if ":" in name else name for name in names)

    def coefficient(self, name: str) -> str:
        """The name of one of formulaic's columns, in which a lone alias is a column's own name."""
        lone = re.sub(rf"(?:^|(?<=:)){_ALIAS.pattern}(?=$|[:\[])", lambda found: f"\0{found[0]}\0", name)
        parts = lone.split("\0")
        return "".join(self.column(part) if i % 2 else self.as_typed(part) for i, part in enumerate(parts))

    def spelled(self, term: "Term") -> str:
        """A term, written so that it can be put into another formula."""
        return ":".join(
            backticked(self._name(factor)) if is_lookup(factor) else f"{{{self._name(factor)}}}"
            for factor in term.factors
        )

    def _name(self, factor: "Factor") -> str:
        return self.column(factor.expr) if is_lookup(factor) else self.as_typed(factor.expr)


def formula_columns(formula: str, columns: Iterable[object] = ()) -> tuple[str, ...]:
    """The data's columns that a formula reads."""
    return Formula.parse(formula, columns).variables


def in_formula(name: str) -> str:
    """A column's name as a formula or an expression spells it: as it is where it can be."""
    return name if _is_word(name) else backticked(name)


def is_lookup(factor: "Factor") -> bool:
    return bool(factor.eval_method.value == "lookup")


def is_call(factor: "Factor", function: str) -> bool:
    if factor.eval_method.value != "python" or not factor.expr.startswith(f"{function}("):
        return False
    call = ast.parse(factor.expr, mode="eval").body
    return isinstance(call, ast.Call) and isinstance(call.func, ast.Name)


def _is_word(name: str) -> bool:
    # Python folds some letters, such as µ into μ, when it reads a name.
    plain = name.isidentifier() and name.isascii() and not keyword.iskeyword(name)
    return plain and name not in _MODULES and not _ALIAS.search(name)


def _names_in(factor: "Factor") -> Iterator[str]:
    if is_lookup(factor):
        yield factor.expr
    elif factor.eval_method.value == "python":
        nodes = list(ast.walk(ast.parse(factor.expr, mode="eval")))
        called = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
        names = (node.id for node in nodes if isinstance(node, ast.Name) and id(node) not in called)
        yield from (name for name in names if name not in _MODULES)


@lru_cache(maxsize=256)
def _parse(text: str, dotted: frozenset[str]) -> Formula:
    import formulaic

    code, aliases, top_level = _aliased(text, dotted)
    known = Formula(text, (), aliases, top_level)
    formula_slips.refuse_in_text(text, top_level, known.as_typed)
    formula_slips.refuse_dotted_function(text, code)
    try:
        parsed = formulaic.Formula(code.strip() or "1", _ordering="none")
    except (formulaic.errors.FormulaicError, SyntaxError, ValueError, TypeError, KeyError) as error:
        reason = known.as_typed(re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()[0])
        raise formula_slips.unreadable(text, reason) from None
    if not isinstance(parsed, formulaic.SimpleFormula) or not len(parsed) or str(parsed[0]) != "1":
        raise DataError(f"Take the '0' or '- 1' out of {text!r}: each model sets its own intercept.")
    terms = tuple(parsed)[1:]
    for factor in (factor for term in terms for factor in term.factors):
        if factor.eval_method.value == "python":
            formula_slips.refuse_in_code(text, ast.parse(factor.expr, mode="eval"), known.as_typed)
        elif is_lookup(factor):
            formula_slips.refuse_stata_prefix(text, known.column(factor.expr), dotted)
    return Formula(text, terms, aliases, top_level)


def _aliased(text: str, dotted: frozenset[str]) -> tuple[str, dict[str, Alias], tuple[str, ...]]:
    """The text in aliases; the aliases; and its tokens outside Python, in which a whole call is one token."""
    aliases: dict[Alias, str] = {}
    top_level: list[str] = []
    tokens, depth = _TOKEN.findall(text), 0

    def alias(column: str, spelling: str) -> str:
        return aliases.setdefault(Alias(column, spelling), f"_kb{len(aliases)}_")

    for place, token in enumerate(tokens):
        is_called = tokens[place + 1 : place + 2] == ["("]
        is_option = re.match(r"\s*=(?!=)", "".join(tokens[place + 1 : place + 4])) is not None
        is_name = (token[0].isalpha() or token[0] == "_") and not is_called and not is_option
        if len(token) > 1 and token[0] == "`":
            column = token[1:-1].replace("``", "`")
            is_safe = not depth and _is_word(column) and column not in function_names()
            token = column if is_safe else alias(column, token)
        elif is_name and not depth and (not _is_word(token) or token in function_names()):
            token = alias(token, token)
        elif depth and (starts := [name for name in dotted if f"{token}.".startswith(f"{name}.")]):
            if (column := max(starts, key=len)) != token or not is_called:
                token = alias(column, column) + token.removeprefix(column)
        elif depth and is_name and "." not in token and (token in function_names() or not token.isascii()):
            token = alias(token, token)
        tokens[place] = token
        follows_name = place > 0 and re.fullmatch(r"[\w.]+", tokens[place - 1]) is not None
        if depth or (token == "(" and follows_name):
            top_level[-1] += token
            depth += (token in "([{") - (token in ")]}")
        elif not token.isspace():
            top_level.append(token)
            depth = int(token == "{")
    return "".join(tokens), {name: meaning for meaning, name in aliases.items()}, tuple(top_level)
