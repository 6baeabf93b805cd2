"""Formulas that cannot be read, or that do not mean what they seem to, with the cause and the cure."""

import ast
import re
from collections.abc import Callable, Container, Mapping, Sequence

from kleinbaum._errors import DataError, did_you_mean, quoted, warn
from kleinbaum.methods.core.formula_functions import function_names

AsTyped = Callable[[str], str]

# What R's functions are here; {0} is the first argument.
_HABITS = {
    **dict.fromkeys(
        ("factor", "as.factor", "as_factor", "ordered"), "Write C({0}) for a categorical variable."
    ),
    **dict.fromkeys(("rcs", "pspline", "s"), "Write ns({0}, df=3) for a natural spline."),
    **dict.fromkeys(("as.numeric", "as.integer"), "Leave it out: a column of numbers is used as numbers."),
    "strata": 'Take it out of the formula, and give strata="{0}".',
    "cluster": 'Take it out of the formula. Make the data with cluster="{0}", and fit with robust=True.',
    "frailty": 'Use kb.cox_frailty, or kb.parametric with frailty="gamma" and shared="{0}".',
    "tt": 'For a time-varying term, give varying={{"{0}_t": "{0} * t"}}.',
    "relevel": "Write C({0}, contr.treatment(base=...)) to choose the reference level.",
    "ifelse": "Write np.where(condition, yes, no).",
    "cut": 'Make the groups first, with data.band("{0}", cuts).',
    "c": "Write a list between square brackets, such as [40, 60].",
    "Surv": "Time and status come from the data, so the formula holds only the covariates.",
}
_OPERATORS = {"+", "-", "*", ":", "/", "**", "^", "(", ")"}


def unreadable(text: str, reason: str) -> DataError:
    return DataError(f"Cannot read the formula {text!r}: {reason}")


def refuse_in_text(text: str, tokens: Sequence[str], as_typed: AsTyped) -> None:
    """Refuse what is wrong among the tokens outside Python."""
    if "~" in tokens or "|" in tokens:
        covariates = text.rpartition("~")[2].strip() if "~" in tokens else "rx + age"
        raise DataError(
            f'The formula {text!r} should be only the covariates, such as "{covariates}". Time and status '
            "come from the data, so there is no Surv(...) ~."
        )
    slips = {
        "#": "Stata's a#b is written a:b here, and a##b is a * b.",
        "`": "a backtick is not closed. A backtick inside a name is doubled.",
        ",": "join terms with +, not with commas.",
        ".": "name each covariate: there is no . for all the other columns.",
    }
    if found := next((mark for mark in slips if mark in tokens), None):
        raise unreadable(text, slips[found])
    if tokens.count("(") != tokens.count(")") or any(t.count("(") > t.count(")") for t in tokens[-1:]):
        raise unreadable(text, "its brackets do not match.")
    if tokens and tokens[-1] in _OPERATORS - {")"}:
        raise unreadable(text, f"it ends in {tokens[-1]}, with no term after it.")
    product: list[str] = []
    for place, token in enumerate(tokens):
        before = tokens[place - 1] if place else "+"
        if token in ("**", "^") and not _ends_sum(tokens[:place]):
            base = next((as_typed(one) for one in tokens[place::-1] if one not in _OPERATORS), "x")
            power = tokens[place + 1]
            raise unreadable(
                text,
                f"here {token} crosses terms, and {base} crossed with itself is {base}. "
                f"{_power(base, power)}",
            )
        if token in _OPERATORS or token in ("%", "in") or before == "%":
            product = product if token in ("*", ":") else []
        elif before not in _OPERATORS:
            first, second = (as_typed(one).strip("`") for one in (before, token))
            raise unreadable(
                text,
                f"nothing joins {first!r} and {second!r}. Join terms with +, put arithmetic inside I(...), "
                "and put a name that has spaces or signs between backticks.",
            )
        elif token in product:
            name = as_typed(token)
            raise unreadable(text, f"{name} crossed with itself is only {name}. {_power(name, '2')}")
        else:
            product.append(token)


def _power(base: str, power: str) -> str:
    return f"For a power, write I({base}**{power})."


def _ends_sum(tokens: Sequence[str]) -> bool:
    """Whether the tokens end in a bracket with several terms in it, as ``(a + b)`` does."""
    depth = 0
    for token in reversed(tokens):
        depth += (token == ")") - (token == "(")
        if depth <= 0:
            return False
        if token in ("+", "*"):
            return True
    return False


def refuse_stata_prefix(text: str, name: str, dotted: Container[str]) -> None:
    if name not in dotted and (found := re.fullmatch(r"(i|ib\d+|c)\.(\w+)", name)):
        ours = found[2] if found[1] == "c" else f"C({found[2]})"
        raise unreadable(text, f"Stata's {name} is written {ours} here.")


def refuse_in_code(text: str, tree: ast.AST, as_typed: AsTyped) -> None:
    """Refuse a function that there is not, and ``^`` for a power."""
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(base, ast.BitXor(), ast.Constant() | ast.UnaryOp() as power):
                remedy = _power(as_typed(ast.unparse(base)), ast.unparse(power))
                raise unreadable(text, f"^ is not a power in Python. {remedy}")
            case ast.Call(ast.Name(name), arguments) if name not in function_names():
                first = as_typed(ast.unparse(arguments[0])) if arguments else "x"
                raise _no_function(text, as_typed(name), first)


def refuse_dotted_function(text: str, code: str) -> None:
    """R's ``as.factor(x)`` is not even Python."""
    if found := re.search(r"\b(as\.\w+)\(([^(),]*)", code):
        raise _no_function(text, found[1], found[2])


def _no_function(text: str, name: str, argument: str) -> DataError:
    if name in _HABITS:
        return unreadable(text, f"{name}(...) is R's spelling. {_HABITS[name].format(argument)}")
    hint = (
        did_you_mean(name, function_names()) or " There are log, exp, sqrt, C, I, ns, offset and NumPy's np."
    )
    return unreadable(text, f"there is no function {name!r}.{hint}")


def warn_of_arithmetic(tokens: Sequence[str], numeric: Mapping[str, bool], as_typed: AsTyped) -> None:
    """Warn where − or / is probably meant as arithmetic. ``numeric`` has each name that a term reads."""
    for left, sign, right in zip(tokens, tokens[1:], tokens[2:], strict=False):
        typed = as_typed(f"{left} {sign} {right}")
        if sign == "-" and tokens.count(right) == 1 and right not in _OPERATORS:
            warn(
                f"In a formula, - takes a term out, so {quoted(as_typed(right))} is not in this model. "
                f"For a difference, write I({typed})."
            )
        elif sign == "/" and all(_is_number(side, numeric) for side in (left, right)):
            meaning = as_typed(f"{left} + {left}:{right}")
            warn(f"In a formula, {typed} means {meaning}. For a ratio, write I({typed}).")


def _is_number(token: str, numeric: Mapping[str, bool]) -> bool:
    return numeric.get(token, not token.startswith("C("))
