"""The package's error and warnings, and the checks of simple arguments."""

import difflib
import inspect
import numbers
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

_PACKAGE = str(Path(__file__).parent)


class DataError(ValueError):
    """The input is impossible, or cannot answer the question asked of it."""

    def _render_traceback_(self) -> list[str]:
        # IPython's hook: a learner sees the message, not our call stack.
        return [f"DataError: {self}"]


class NoEventsError(DataError):
    """Nobody has the event, so there is nothing to estimate."""


class DataWarning(UserWarning):
    """Rows were dropped, or the data are too thin for the result to be trusted."""


class FitWarning(UserWarning):
    """A fit did not converge, or a coefficient is infinite."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn from the caller's own line, however deep in the package we are."""
    level = 1
    frame: FrameType | None = inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def noting(cautions: list[str]) -> Iterator[None]:
    """Collect the package's warnings as text."""
    with warnings.catch_warnings(record=True) as caught:
        for category in (DataWarning, FitWarning):
            warnings.simplefilter("always", category)
        yield
    cautions += dict.fromkeys(
        str(each.message) for each in caught if each.category in (DataWarning, FitWarning)
    )


def quoted(value: Any) -> str:
    """A value as the user would type it: NumPy's scalars lose their wrapper."""
    return repr(value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value)


def opening(words: str) -> str:
    """Words such as ``the Cox model``, as they start a sentence."""
    return words[:1].upper() + words[1:]


def listed(values: Iterable[Any], most: int = 8) -> str:
    """The first few values, quoted, and a count of the rest."""
    values = list(values)
    rest = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(quoted(value) for value in values[:most]) + rest


def did_you_mean(wanted: Any, known: Iterable[Any]) -> str:
    """A sentence (with a leading space) suggesting the nearest known name, or nothing."""
    names = {str(name).strip().lower(): name for name in known}
    close = difflib.get_close_matches(str(wanted).strip().lower(), names, n=1)
    return f" Did you mean {quoted(names[close[0]])}?" if close else ""


def check_choice(argument: str, value: Any, allowed: Collection[str]) -> str:
    """Return ``value`` if it is one of ``allowed``."""
    if not isinstance(value, str) or value not in allowed:
        raise DataError(
            f"{argument}={quoted(value)} is not known. Choose from {listed(allowed, 20)}."
            + did_you_mean(value, allowed)
        )
    return value


def check_number(
    argument: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return ``value`` as a float if it is a finite number within the bounds."""
    bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    if not (
        isinstance(value, numbers.Real)
        and abs(number := float(value)) < float("inf")
        and (above is None or number > above)
        and (at_least is None or number >= at_least)
        and (below is None or number < below)
        and (at_most is None or number <= at_most)
    ):
        wanted = " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)
        raise DataError(f"{argument}={quoted(value)} must be a finite number {wanted}".rstrip() + ".")
    return number


def check_level(level: Any) -> float:
    """Return a confidence level, which is a proportion such as 0.95."""
    return check_number("level", level, above=0, below=1)
