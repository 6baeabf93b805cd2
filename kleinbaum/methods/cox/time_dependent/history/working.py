"""One subject's history, turned into intervals and summaries by hand."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from kleinbaum._arrays import Floats
from kleinbaum._errors import check_number
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    bracketed,
    label,
    maths,
    number,
    plural,
    signed_sum,
)
from kleinbaum.methods.core.step_curves import asked_times
from kleinbaum.methods.cox.time_dependent.history.estimate import Paths
from kleinbaum.methods.cox.time_dependent.steps import interval_text


def of_subject(history: Paths, code: int, at: float | None) -> Working:
    title = f"{label(history.name)} for subject {label(history.names[code])}"
    steps = [_intervals(history, code)]
    if at is not None:
        steps.append(_summaries(history, code, asked_times(history.data, check_number("at", at), "at")[0]))
    return Working(title, steps)


def _intervals(history: Paths, code: int) -> Step:
    data, own = history.data, slice(*history.firsts[code : code + 2])
    starts, mine, is_left = history.starts[own], data.subject_codes == code, history.closed == "left"
    entry, end = data.entries[mine].min(), data.times[mine].max()
    inner = starts[(starts > entry) & ((starts <= end) if is_left else (starts < end))]
    lows, highs = np.append(entry, inner), np.append(inner, end)
    subjects, middles = np.full(len(lows), code), (lows + highs) / 2
    latest, values = history.latest(subjects, middles), history.values("current", subjects, middles)
    failures = data.times[mine & data.failed]
    events = np.bincount(
        np.searchsorted(inner, failures, "right" if is_left else "left"), minlength=len(lows)
    )
    rows = [
        [
            interval_text(lows[i], highs[i], is_left and i > 0, not is_left or i == len(inner)),
            history.readings.times[latest[i]] if latest[i] >= 0 else "none yet",
            "left out" if pd.isna(values[i]) else values[i],
            events[i],
        ]
        for i in range(len(lows))
    ]
    delay = "once the lag has passed" if history.lag else "when it is taken"
    return Step(
        "Carry each reading forward" + (f", with a lag of {number(history.lag)}" if history.lag else ""),
        f"A reading starts to count {delay}, and holds until the next one does. A failure at that very time "
        f"sees the {'new' if is_left else 'old'} value. An event counts only in the interval where it falls.",
        table=Table.of(["Interval", "Reading taken at", label(history.name), "Events"], rows, left={0}),
    )


def _summaries(history: Paths, code: int, t: float) -> Step:
    subject, when, first = np.array([code]), np.array([t]), history.firsts[code]
    known = slice(first, max(history.latest(subject, when)[0] + 1, first))
    times, z = history.readings.times[known], history.readings.values.to_numpy()[known]
    arithmetic: dict[str, str] = dict.fromkeys(history.possible, "no reading counts yet")
    if len(times):
        arithmetic["current"] = f"the reading at {number(times[-1])}"
    if len(times) and len(arithmetic) > 1:
        z, earlier = z.astype(float), np.nan_to_num(float(history.earlier(subject)[0]))
        edges = np.concatenate([[min(times[0], 0)], times, [t - history.lag]])
        gaps = np.diff(edges)

        def products(heights: Iterable[float], widths: Floats) -> str:
            pairs = zip(heights, widths, strict=True)
            return signed_sum((rf"{bracketed(number(h))} \times {number(w)}" for h, w in pairs if w and h), 7)

        arithmetic |= {
            "mean": maths(f"({signed_sum(map(number, z), 7)}) / {len(z)}"),
            "maximum": "the largest reading",
            "cumulative": maths(products(z, gaps[:-1])),
            "area": maths(products([earlier, *z], gaps)),
        }
    values = {summary: history.values(summary, subject, when)[0] for summary in arithmetic}
    rows = [[name, how, None if pd.isna(values[name]) else values[name]] for name, how in arithmetic.items()]
    return Step(
        f"Sum up the history at time {number(t)}",
        f"Use only the readings {'up to' if history.closed == 'left' else 'before'} time "
        f"{number(t - history.lag)}: a later one would use information from the future."
        + (
            " The cumulative value multiplies each reading by the gap before it, and the area by the gap "
            "after it."
            if len(rows) > 1
            else ""
        ),
        table=Table.of(["Summary", "From", "Value"], rows, left={0, 1}),
    )


def _opening_rule(history: Paths) -> str:
    if history.before is None:
        return ""
    rule = f"the value is {label(history.before)}"
    if history.opens_by("first") or history.opens_by("drop"):
        rule = "it is carried back" if history.opens_by("first") else "the subject is not at risk"
    return f"Until a subject's first reading counts, {rule}."


def printout(history: Paths) -> Iterator[Block]:
    table = history.table
    yield Heading(f"History of {label(history.name)}")
    yield Paragraph(
        f"{plural(len(table), 'reading')} for {plural(table['subject'].nunique(), 'subject')}"
        + (f", with a lag of {number(history.lag)}" if history.lag else "")
        + f". {_opening_rule(history)}".rstrip()
    )
    since = "Counts from" if history.closed == "left" else "Counts just after"
    headers = ["Subject", "Read at", label(history.name), since]
    yield Table.build(headers, len(table), lambda i: [table[name].iloc[i] for name in table], left={0})
