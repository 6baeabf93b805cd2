"""Choices in the menus that cannot be right, and those that are possible but probably slips."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data.columns import as_list, column
from kleinbaum.data.dates import DAYS_IN
from kleinbaum.data.spelling import folded
from kleinbaum.data.status_words import in_words, sounds_like_event
from kleinbaum.display import plural
from kleinbaum.widgets.own_data.wording import menu

COLUMN_ROLES = ("time", "event", "entry", "origin", "id", "by", "strata")
# Time may start at entry, and matched pairs are both clusters and strata.
_MAY_SHARE = {("entry", "origin"), ("id", "strata")}
_FEW, _ENOUGH_ROWS = 5, 10
_ID = re.compile(
    r"(.* )?(id|mrn)|id .*|(pat|pt|subj|p|usubj|study|record)id|no|nr|obs|row|index|"
    r"(patient|subject|participant|person|record|case|animal|mouse|rat)( (no|nr|num|number|code))?"
)
_TIME = re.compile(r"time|day|week|month|year|hour|dur|follow|surv|stop|\b(fu|os|pfs|dfs|t)\b")
_OUTCOME = re.compile(r"(vital )?status|event|outcome|dead|died|death|alive|cens(or(ed)?)?|failed|relapsed?")
_TRAIT = re.compile(
    r"sex|gender|(fe)?male|arm|group|treat(ment|ed)?|trt|rx|tx|drug|therapy|race|stage|grade|smok\w+|"
    r"age|weight|height|bmi|dose"
)
_SEXES = {"m", "f", "male", "female", "man", "woman", "men", "women"}


def check_roles(chosen: Mapping[str, Any]) -> None:
    """Refuse one column in two roles."""
    for pair in combinations(COLUMN_ROLES, 2):
        name = chosen[pair[0]]
        if name is not None and name == chosen[pair[1]] and pair not in _MAY_SHARE:
            raise DataError(
                f"{quoted(name)} is chosen under both {menu(pair[0])} and {menu(pair[1])}. A column can "
                "have only one of these roles: change one of the two."
            )


def doubts(frame: pd.DataFrame, chosen: Mapping[str, Any], covariates: Sequence[str]) -> list[str]:
    """A question for each choice that is probably wrong."""
    values = {role: column(frame, chosen[role]).dropna() for role in COLUMN_ROLES if chosen[role] is not None}
    questions = [
        f"Is {quoted(chosen[role])} right under {menu(role)}? {reason}"
        for role in values
        if (reason := next(_reasons(role, values[role], chosen), None))
    ]
    if "event" in values:
        meanings = frame.attrs.get("labels", {}).get(chosen["event"], {})
        questions += _about_the_event(values["event"], as_list(chosen["failure"]), meanings)
    for name in covariates:
        if reason := _like_an_id(frame[name].dropna()) or _like_the_outcome(frame[name]):
            questions.append(f"Is {quoted(name)} meant to be a covariate? {reason}")
    return questions


def _reasons(role: str, values: pd.Series, chosen: Mapping[str, Any]) -> Iterator[str]:
    name, distinct = in_words(values.name), values.astype(str).nunique()
    few = len(values) >= _ENOUGH_ROWS and distinct <= min(_FEW, len(values) / 4)
    only = f"It holds only {listed(sorted(values.unique(), key=str))}" if distinct <= _FEW else ""
    if role in ("time", "entry", "origin") and (reason := _like_an_id(values)):
        yield reason
    match role:
        case "time":
            if few and (distinct <= 2 or not _TIME.search(name)):
                yield f"{only}, like a status or a group. Choose the column that says when follow-up ended."
            yield from _about_the_clock(values, chosen)
        case "entry" | "origin" if _OUTCOME.fullmatch(name) or (few and distinct == 2):
            if not re.search("start|entry|begin", name) and values.dtype.kind != "M":
                yield "It looks like a status or a group. Leave this empty if follow-up starts at time 0."
        case "event" if _TRAIT.fullmatch(name) or set(map(folded, values)) <= _SEXES:
            yield "It seems to describe the subjects. Choose the column that says how follow-up ended."
        case "id" if (
            _TRAIT.fullmatch(name) or (len(values) >= _ENOUGH_ROWS and distinct <= len(values) / 10) or few
        ):
            yield (
                f"That would make the {len(values):,} rows belong to only {plural(distinct, 'subject')}. "
                f"Leave this empty if each row is one subject. Groups go under {menu('by')}."
            )
        case "by" | "strata":
            if reason := _like_the_outcome(values):
                yield reason
            if distinct > max(len(values) / 2, _FEW):
                yield f"It has {distinct:,} values in {len(values):,} rows, so most would stand alone."


def _about_the_clock(times: pd.Series, chosen: Mapping[str, Any]) -> Iterator[str]:
    name, from_zero = in_words(times.name), chosen["entry"] is None and chosen["origin"] is None
    if times.dtype.kind not in "iuf":
        return
    if re.match(r"age\b", name):
        if from_zero:
            yield f"If age is the time scale, choose each subject's age at entry under {menu('entry')}."
    elif _TRAIT.fullmatch(name) or _OUTCOME.fullmatch(name):
        yield "Its name is not that of a time. Choose the column that says when follow-up ended."
    elif from_zero and times.between(1900, 2100).all():
        yield f"It looks like calendar years. Choose the year of the start under {menu('origin')}."
    units = [unit for unit in DAYS_IN if unit in name.split()]
    if chosen["unit"] and units and chosen["unit"] not in units:
        yield f"Its name says {units[0]}, but {menu('unit')} says {chosen['unit']}. Nothing is converted."


def _like_an_id(values: pd.Series) -> str | None:
    name = in_words(values.name)
    counts_rows = (
        values.dtype.kind in "iuf"
        and len(values) >= _ENOUGH_ROWS
        and not _TIME.search(name)
        and bool((np.diff(np.sort(values.to_numpy(float))) == 1).all())
    )
    if _ID.fullmatch(name) or counts_rows:
        return "It looks like an ID, which numbers the subjects and measures nothing."
    return None


def _like_the_outcome(values: pd.Series) -> str | None:
    if _OUTCOME.fullmatch(in_words(values.name)):
        return "It looks like an outcome. Groups and covariates must be known when follow-up starts."
    return None


def _about_the_event(
    values: pd.Series, failures: Sequence[Any], meanings: Mapping[Any, str]
) -> Iterator[str]:
    codes = {folded(code) for code in values.unique()}
    for code in failures:
        if sounds_like_event(values.name, code, meanings.get(code)) is False:
            said = quoted(code) + (f" ({meanings[code]})" if code in meanings else "")
            yield (
                f"Is {said} really the event? In {quoted(values.name)} it seems to mark those who were "
                f"censored. Under {menu('failure')}, choose what you are waiting for, such as a death."
            )
            return
    if len(codes) > 1 and codes <= set(map(folded, failures)):
        yield "Is every outcome an event? Then nobody is censored."
