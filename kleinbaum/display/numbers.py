"""Numbers as they are shown. Every string here is valid both in prose and inside maths."""

import math
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

MISSING = "–"
MINUS = "−"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_HALF_UP = Context(prec=60, rounding=ROUND_HALF_UP)


def _not_finite(value: float) -> str:
    return MISSING if math.isnan(value) else "∞" if value > 0 else f"{MINUS}∞"


def _scientific(value: float, digits: int) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa.replace('-', MINUS)}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def fixed(value: Any, decimals: int = 4) -> str:
    """A set number of decimals, with halves rounded up as by hand.

    >>> fixed(0.125, 2), fixed(-1e-17, 2)
    ('0.13', '0.00')
    """
    value = float(value)
    if not math.isfinite(value):
        return _not_finite(value)
    if abs(value) >= 1e12:
        return _scientific(value, 4)
    # Thirteen digits first, so that 0.12499999999999999 is the half it was meant to be.
    rounded = _HALF_UP.quantize(Decimal(f"{value:.13g}"), Decimal(1).scaleb(-decimals))
    return f"{abs(rounded) if rounded == 0 else rounded:f}".replace("-", MINUS)


def three_decimals(value: Any) -> str:
    """A test statistic, as printouts show it."""
    return fixed(value, 3)


def significant(value: Any, digits: int = 4) -> str:
    """At least ``digits`` significant digits; whole digits are never rounded away.

    >>> significant(0.00301549), significant(284.2013), significant(1.5e-9, 2)
    ('0.003015', '284.2', '1.5×10⁻⁹')
    """
    value = float(value)
    if not math.isfinite(value):
        return _not_finite(value)
    if value == 0:
        return "0"
    magnitude = int(f"{value:.{digits - 1}e}".split("e")[1])
    if not -6 <= magnitude < 10:
        return _scientific(value, digits)
    return fixed(value, max(digits - 1 - magnitude, 0))


def number(value: Any, digits: int = 6) -> str:
    """A time, a count or a covariate: up to ``digits`` significant digits, without trailing zeros.

    >>> number(6.0), number(2.30), number(1 / 3)
    ('6', '2.3', '0.333333')
    """
    if (value := float(value)).is_integer() and 0 <= value < 1e9:
        return str(int(value))
    text = significant(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "×" not in text else text


def percent(share: Any, decimals: int | None = None) -> str:
    """A proportion as a percentage, for prose."""
    return (number(100 * share, 4) if decimals is None else fixed(100 * share, decimals)) + "%"


def limit_headers(level: float) -> list[str]:
    """``95% lower`` and ``95% upper``."""
    return [f"{percent(level)} lower", f"{percent(level)} upper"]


def plural(count: Any, singular: str, several: str | None = None) -> str:
    """``plural(3, "failure")`` is ``'3 failures'``."""
    return f"{number(count)} {singular if count == 1 else several or singular + 's'}"


def p_text(p: Any, decimals: int = 4) -> str:
    """A p-value; one too small to show is an inequality, never zero."""
    smallest = 10.0**-decimals
    return f"< {fixed(smallest, decimals)}" if p < smallest / 2 else fixed(p, decimals)


def p_equals(p: Any, decimals: int = 4) -> str:
    """``P = 0.0314`` or ``P < 0.0001``."""
    text = p_text(p, decimals)
    return f"P {text}" if text.startswith("<") else f"P = {text}"


def bracketed(shown: str) -> str:
    """Wrap a negative or scientific number, ready to be multiplied or squared."""
    return f"({shown})" if shown.startswith(MINUS) or "×" in shown else shown


def signed_sum(terms: Iterable[str], most: int = 12) -> str:
    """TeX for a sum, with ``a + −b`` written ``a − b`` and the middle of a long one left out."""
    terms = list(terms) or ["0"]
    if len(terms) > most:
        terms = [*terms[: most - 3], r"\cdots", *terms[-2:]]
    return " + ".join(terms).replace(f"+ {MINUS}", "- ")


def matrix(values: Any, show: Callable[[Any], str] = fixed) -> str:
    """TeX for a matrix; a one-dimensional array is a column."""
    rows = [" & ".join(map(show, row)) if hasattr(row, "__len__") else show(row) for row in values]
    return r"\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}"


def shown_digits(
    compute: Callable[..., Any], inputs: Sequence[Any], result: Callable[[Any], str] = fixed, least: int = 4
) -> list[str]:
    """Show ``inputs`` with just enough digits that a calculator gets the result shown from them.

    ``result`` is the way the result is shown.

    >>> shown_digits(lambda d, v: d**2 / v, [10.25050095, 6.256960574], lambda x: fixed(x, 3))
    ['10.2505', '6.25696']
    """
    exact = [float(value) for value in inputs]
    for digits in range(least, 13):
        try:
            if result(compute(*(_rounded(value, digits) for value in exact))) == result(compute(*exact)):
                break
        except (ArithmeticError, ValueError):
            continue
    return [number(value, digits) for value in exact]


def _rounded(value: float, digits: int) -> float:
    text = significant(value, digits)
    if not math.isfinite(value) or "×" in text:
        return float(f"{value:.{digits - 1}e}")
    return float(text.replace(MINUS, "-"))
