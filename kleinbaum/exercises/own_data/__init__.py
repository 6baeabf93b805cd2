"""A question on an instructor's own data: each student's rows, and a problem worked out from them."""

import hashlib
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, DataWarning, FitWarning
from kleinbaum.data import SurvivalData
from kleinbaum.data.files.reading import read
from kleinbaum.display import Block, Step, label, plural
from kleinbaum.exercises.own_data import curves, models
from kleinbaum.exercises.own_data.posing import Posed, code, conventions_step
from kleinbaum.exercises.own_data.settings import KINDS, Settings
from kleinbaum.exercises.problem import Problem
from kleinbaum.exercises.registry import ExerciseType, Redraw, require

_POSERS: dict[str, Callable[[SurvivalData, Settings], Posed]] = {
    "survival": curves.survival,
    "median": curves.median,
    "logrank": curves.logrank,
    "cumulative_incidence": curves.cumulative_incidence,
    "hazard_ratio": models.hazard_ratio,
    "likelihood_ratio": models.likelihood_ratio,
    "ph_test": models.ph_test,
}
_MOST_BY_HAND, _MOST_GROUPS = 30, 6


def type_for(table: Mapping[str, Any], path: Path, opening: Sequence[Block] = ()) -> ExerciseType:
    """The question that these settings ask of the file at ``path``, after her ``opening`` words."""
    settings = Settings.of(table)
    data = _loaded(settings, path)
    size = settings.sample or data.n
    if size > data.n:
        raise DataError(f"sample = {size} is more than the {data.n:,} complete rows of {path.name}.")
    try:
        # A fault in the settings shows here, rather than as one failed sample after another.
        _posed(data, settings)
    except (Redraw, FitWarning) as reason:
        if size == data.n or isinstance(reason, FitWarning):
            raise DataError(f"{path.name} has no answer to this: {str(reason).rstrip('.')}.") from None
    categories = _categories(data, settings)

    def generate(rng: np.random.Generator) -> Problem:
        # Numbered afresh, so that a subject in the solution is that row of the student's file.
        rows = data.replace(data.frame[rng.permutation(data.n) < size].reset_index(drop=True))
        for name, count in categories.items():
            require(rows.frame[name].nunique() == count, f"a sample lacks one of the values of {name}")
        posed = _posed(rows, settings)

        def solution() -> list[Step]:
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                return [*posed.solution(), *conventions_step(posed.numbers)]

        story = [*opening, _described(rows, settings, is_sample=size < data.n), posed.task]
        return Problem(story, posed.numbers, solution=solution, data=rows)

    software = bool(settings.formula) or size > _MOST_BY_HAND
    id = f"{settings.ask} in samples of {size}"
    return ExerciseType(id, KINDS[settings.ask].title, "", "", "", size == data.n, generate, software)


def digest(table: Mapping[str, Any], path: Path) -> str:
    """It changes when the rows in use do, but not with the file's other columns or its format."""
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        rows = _loaded(Settings.of(table), path).frame
    return hashlib.sha256(
        rows.to_csv(index=False, float_format="%.12g", lineterminator="\n").encode()
    ).hexdigest()[:20]


def _posed(data: SurvivalData, settings: Settings) -> Posed:
    with warnings.catch_warnings():
        # Thin data still have an answer, but an infinite coefficient has none.
        warnings.simplefilter("ignore", DataWarning)
        warnings.simplefilter("error", FitWarning)
        return _POSERS[settings.ask](data, settings)


def _covariates(settings: Settings, frame: pd.DataFrame) -> list[str]:
    words = {
        word.strip("`") for word in re.findall(r"`[^`]+`|[\w.]+", f"{settings.formula} {settings.reduced}")
    }
    named = [name for name in frame.columns if name in words]
    return list(dict.fromkeys([*filter(None, [settings.by]), *named, *settings.strata]))


def _loaded(settings: Settings, path: Path) -> SurvivalData:
    """The complete rows, in only the columns that the question uses, so that no more is disclosed."""
    frame, failure = read(path), settings.failure
    if failure is None and settings.ask == "cumulative_incidence":
        failure = 1
    if isinstance(failure, list) and settings.ask == "cumulative_incidence":
        raise DataError("A cumulative incidence is for one cause, as in cause = 1.")
    roles = {"time": settings.time, "event": settings.event, "entry": settings.entry}
    given: dict[str, Any] = {name: value for name, value in roles.items() if value is not None}
    data = SurvivalData(frame, **given, failure=failure, censored=settings.censored, unit=settings.unit)
    covariates = _covariates(settings, data.frame)
    data = data.complete(covariates)
    if settings.by and data.frame[settings.by].nunique() > _MOST_GROUPS:
        raise DataError(f"by = {settings.by!r} has more than {_MOST_GROUPS} values, too many for groups.")
    # Dates have become a number in a column of its own.
    columns = list(dict.fromkeys(filter(None, [data.entry, data.time, data.event, *covariates])))
    times = {data.time: data.times} | ({data.entry: data.entries} if data.entry else {})
    kept = data.frame[columns].assign(**times).reset_index(drop=True)
    kept = kept.astype(dict.fromkeys(kept.select_dtypes("bool"), int))
    return SurvivalData(
        kept,
        data.time,
        data.event,
        entry=data.entry,
        failure=data.failure,
        censored=data.censored,
        unit=data.unit,
    )


def _categories(data: SurvivalData, settings: Settings) -> dict[str, int]:
    """How many values each grouping has. A sample without one of them would pose another question."""
    return {
        name: data.frame[name].nunique()
        for name in _covariates(settings, data.frame)
        if name not in settings.strata
        and (
            name == settings.by
            or not pd.api.types.is_numeric_dtype(data.frame[name])
            or re.search(rf"C\(\s*`?{re.escape(name)}\b", settings.formula)
        )
    }


def _described(data: SurvivalData, settings: Settings, *, is_sample: bool) -> str:
    def codes(values: object) -> str:
        return " or ".join(map(code, values if isinstance(values, list | tuple) else [values]))

    rows = plural(data.n, "row")
    said = [
        f"The data for this question are your own sample of {rows}."
        if is_sample
        else f"The data have {rows}."
    ]
    said.append(
        f"{code(data.time)} is the follow-up time" + (f", in {label(data.unit)}." if data.unit else ".")
    )
    if data.entry:
        said.append(f"A subject is at risk only after the time in {code(data.entry)}.")
    failure = codes(1 if data.failure is None else data.failure)
    if settings.ask == "cumulative_incidence":
        censored = codes(0 if data.censored is None else data.censored)
        said.append(
            f"{code(data.event)} is {failure} for the event of interest, and {censored} for a censored time. "
            "Any other value is a competing event."
        )
    elif data.failure is None:
        said.append(f"{code(data.event)} is {failure} for the event, and `0` for a censored time.")
    else:
        said.append(f"{code(data.event)} is {failure} for the event; take any other value as censored.")
    return " ".join(said)
