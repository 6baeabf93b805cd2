"""Printed figures against computed ones."""

import math
import warnings
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from kleinbaum import datasets
from kleinbaum._course import CHAPTERS, find_chapter
from kleinbaum._errors import DataWarning, FitWarning
from kleinbaum.book.registry import models_of

VERDICTS = ("match", "rounded", "differs", "skipped", "failed")


def _keys(chapter: Any) -> list[str]:
    return [each.key for each in CHAPTERS] if chapter is None else [find_chapter(chapter).key]


def printed(chapter: Any = None) -> pd.DataFrame:
    """The printed figures of one chapter, or of all.

    The columns are ``id, chapter, section, dataset, analysis, quantity, printed, verdict, note``.
    ``printed`` is text, so that its last digit is known. ``verdict`` is how the figure stands to a correct
    computation: ``match``, ``rounded`` (the source rounded along the way) or ``differs`` (see ``note``).
    """
    files = [Path(__file__).parent / "printed" / f"{key}.csv" for key in _keys(chapter)]
    read = [
        pd.read_csv(file, dtype=str, na_filter=False, encoding="utf-8") for file in files if file.exists()
    ]
    if not read:  # a chapter that follows no printed source
        return printed().iloc[:0]
    table = pd.concat(read, ignore_index=True)
    table.insert(1, "chapter", [id.partition(".")[0] for id in table["id"]])
    return table


def verify(chapter: Any = None) -> pd.DataFrame:
    """Recompute the printed figures of one chapter, or of all.

    The table is that of `printed`, with ``computed`` added. Two more verdicts can occur, with the reason in
    ``note``: ``skipped`` where a dataset is not at hand, and ``failed`` where a figure could not be
    computed, or should match and does not.

    >>> verify(2).set_index("id").loc["ch02.anderson_logrank.statistic", ["printed", "verdict"]].tolist()
    ['16.793', 'match']
    """
    values: dict[str, float] = {}
    troubles: list[tuple[str, Exception]] = []
    for prefix, compute in (model for key in _keys(chapter) for model in models_of(key)):
        try:
            with warnings.catch_warnings():
                # Some printed models drop rows or have an infinite coefficient.
                warnings.simplefilter("ignore", DataWarning)
                warnings.simplefilter("ignore", FitWarning)
                values |= {f"{prefix}.{name}": float(value) for name, value in compute().items()}
        except Exception as error:  # one model's failure must not hide the rest
            troubles.append((prefix, error))
    table = printed(chapter)
    table.insert(
        table.columns.get_loc("verdict"), "computed", [values.get(id, math.nan) for id in table["id"]]
    )
    judged = [_judged(row, troubles) for row in table.itertuples()]
    return table.assign(verdict=[verdict for verdict, _ in judged], note=[note for _, note in judged])


def agrees(shown: str, computed: float) -> bool:
    """Whether a printed number is right to its last digit, give or take one. A count must be exact."""
    figure = Decimal(shown)
    unit = 10.0 ** int(figure.as_tuple().exponent)
    is_count = unit == 1 and computed == round(computed)
    return abs(computed - float(figure)) <= (0 if is_count else unit * (1 + 1e-6))


def _judged(row: Any, troubles: list[tuple[str, Exception]]) -> tuple[str, str]:
    if not math.isfinite(row.computed):
        own = [(prefix, error) for prefix, error in troubles if row.id.startswith(f"{prefix}.")]
        if not own:
            return "failed", "Nothing computes this figure."
        _, error = max(own, key=lambda trouble: len(trouble[0]))
        if isinstance(error, datasets.Unavailable):
            return "skipped", str(error)
        return "failed", f"{type(error).__name__}: {error}"
    if row.verdict == "match" and not agrees(row.printed, row.computed):
        return "failed", "This should match the printed figure."
    return row.verdict, row.note
