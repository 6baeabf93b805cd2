"""The things that a problem asks for: numbers and choices, alone or in the cells of a table."""

import math
import re
import string
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from kleinbaum.display import plural
from kleinbaum.display.as_text import inline
from kleinbaum.exercises.reading import single

if TYPE_CHECKING:
    from numpy.random import Generator

_EXACT = 1e-9


class Misconception(NamedTuple):
    """A typical mistake. The explanation speaks to the learner, and does not give the answer away."""

    name: str
    explanation: str


@dataclass(frozen=True)
class Number:
    """A blank that takes a number.

    Attributes
    ----------
    value : float
        The right answer; NaN if there is none, as for a median that is not reached.
    decimals : int or None
        The precision asked for. 0 asks for a whole number, and None for an exact value such as a time.
    mistakes : mapping
        What each misconception gives here. In a later blank it need not be repeated if ``follows`` leads
        to it.
    follows : str
        How this blank comes from earlier ones, by their keys, such as ``"S1 * (n2 - 1) / n2"``.
    tolerance : float, optional
        How far off an answer may be; by default one unit in the last decimal asked for.
    percent : bool
        The value is a percentage, so ``75%`` means 75.
    may_be_missing : bool
        The prompt says how to answer "not reached". Set it for every draw of such an exercise.
    also : mapping
        Answers that are all right, where software differs, each under the words that name it:
        ``{"Efron's rule for ties": 0.412}``. The feedback says which one was given.
    """

    value: float
    decimals: int | None = 3
    _: KW_ONLY
    label: str = ""
    key: str = ""
    mistakes: Mapping[Misconception, float] = field(default_factory=dict)
    follows: str = ""
    tolerance: float | None = None
    percent: bool = False
    may_be_missing: bool = False
    also: Mapping[str, float] = field(default_factory=dict)

    @property
    def accepted(self) -> list[float]:
        """Every right answer, ``value`` first."""
        return [float(self.value), *map(float, self.also.values())]

    def agrees(self, given: float, target: float) -> bool:
        if math.isnan(given) or math.isnan(target):
            return math.isnan(given) and math.isnan(target)
        return abs(given - target) <= self.slack(target) + _EXACT * max(1.0, abs(target))

    def slack(self, target: float) -> float:
        if self.tolerance is not None:
            return self.tolerance
        if self.decimals:
            return 10.0**-self.decimals
        return 0.0 if self.decimals is None or abs(target - round(target)) < _EXACT else 0.5

    @property
    def precision(self) -> str:
        if self.decimals is None:
            wanted = "the exact value"
        else:
            wanted = plural(self.decimals, "decimal") if self.decimals else "a whole number"
        if self.percent:
            wanted += ", as a percentage"
        return f'{wanted}, or "not reached"' if self.may_be_missing else wanted


@dataclass(frozen=True)
class Estimate(Number):
    """The result of an open analysis. Sound analyses differ, so ``tolerance`` is a proportion of the value.

    ``truth`` is a sentence on the value that the data were simulated with, which the feedback gives.
    """

    truth: str = field(default="", kw_only=True)

    def slack(self, target: float) -> float:
        return abs(target) * (self.tolerance or 0.0)


@dataclass(frozen=True)
class Choice:
    """A blank that takes one of the options, or ``several``. Make one with `choice` or `multi`.

    ``right`` and each of ``mistakes`` hold positions among the options. In a table's cell the options are
    short words, given by name rather than by letter. ``follows`` gives the position of the option that
    earlier numbers point to, such as ``"0 if p < 0.05 else 1"``.
    """

    options: tuple[str, ...]
    right: frozenset[int]
    mistakes: tuple[tuple[Misconception, frozenset[int]], ...] = ()
    several: bool = False
    label: str = ""
    key: str = ""
    follows: str = ""
    lettered: bool = True

    def name_of(self, position: int) -> str:
        return string.ascii_uppercase[position] if self.lettered else inline(self.options[position])

    def written(self, chosen: frozenset[int]) -> str | list[str]:
        names = [self.name_of(position) for position in sorted(chosen)]
        return names if self.several else names[0]

    def read(self, value: Any) -> frozenset[int] | None:
        """The options named, by letter or by their words; None if they cannot be told."""
        known = {_folded(inline(option)): place for place, option in enumerate(self.options)}
        known |= {_folded(self.name_of(place)): place for place in range(len(self.options))}
        value = single(value)
        if isinstance(value, str) and _folded(value) not in known and len(value) < 100:
            value = [word for word in re.split(r"[\s,;&+]+", value) if word not in ("", "and")]
            if len(value) == 1 and self.several and len(set(value[0])) == len(value[0]):
                value = list(value[0])
        several = isinstance(value, list | tuple | set | frozenset) or getattr(value, "ndim", 0) == 1
        names = [_folded(str(name)) for name in (value if several else [value])]
        if not names or not set(names) <= set(known) or (len(set(names)) > 1 and not self.several):
            return None
        return frozenset(known[name] for name in names)


def _folded(text: str) -> str:
    return " ".join(text.casefold().split()).strip("().")


Blank: TypeAlias = Number | Choice


@dataclass(frozen=True)
class Grid:
    """A table with blanks among its cells. They are marked row by row, and each needs a ``key``."""

    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]


Wrong: TypeAlias = Mapping[str, Misconception | None] | Sequence[str]


def _with_reasons(wrong: Wrong) -> Mapping[str, Misconception | None]:
    return wrong if isinstance(wrong, Mapping) else dict.fromkeys(wrong)


def choice(
    order: "Generator | Sequence[str]", right: str, wrong: Wrong, *, label: str = "", **more: Any
) -> Choice:
    """One right option among wrong ones, each with the misconception that leads to it (or None).

    ``order`` is the generator, to shuffle them, or all the options in their natural order. In a natural
    order ``wrong`` may leave options out, and may include the right one, which is then ignored.
    """
    wrong = _with_reasons(wrong)
    options = _ordered(order, [right, *wrong])
    mistakes = [
        (why, frozenset({options.index(text)})) for text, why in wrong.items() if why and text != right
    ]
    return Choice(options, frozenset({options.index(right)}), tuple(mistakes), label=label, **more)


def multi(
    order: "Generator | Sequence[str]",
    right: Sequence[str],
    wrong: Wrong,
    *,
    patterns: Mapping[Misconception, Sequence[str]] | None = None,
    label: str = "",
    key: str = "",
) -> Choice:
    """Tick all that apply.

    A misconception in ``wrong`` ticks that option as well as the right ones; one in ``patterns`` ticks
    exactly those listed.
    """
    wrong = _with_reasons(wrong)
    options = _ordered(order, [*right, *wrong])
    ticks = [(why, [*right, text]) for text, why in wrong.items() if why] + list((patterns or {}).items())
    mistakes = tuple((why, frozenset(map(options.index, texts))) for why, texts in ticks)
    return Choice(options, frozenset(map(options.index, right)), mistakes, True, label, key)


def _ordered(order: "Generator | Sequence[str]", options: Sequence[str]) -> tuple[str, ...]:
    if hasattr(order, "permutation"):
        return tuple(options[place] for place in order.permutation(len(options)))
    return tuple(order)
