"""The two logarithms, the gap between the curves, and why it should be constant."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, label, plural
from kleinbaum.methods.cox.curves.working import adjusted
from kleinbaum.methods.cox.diagnostics.group_curves import MOST_GROUPS, Curve
from kleinbaum.methods.cox.diagnostics.log_log.estimate import LogLogCurves


def two_logs(record: LogLogCurves) -> Working:
    """Any adjustment, the two logarithms for each curve, the gaps, and why they should be constant."""
    steps = [step for source in record.found.sources for step in adjusted(source)]
    why = (
        r"$\ln \hat S$ is negative, so its sign is changed before the second logarithm. $-\ln \hat S$ "
        "estimates the cumulative hazard. The last minus only turns the picture the same way up as a "
        "survival curve."
    )
    for place, (curve, part) in enumerate(_shown(record)):
        title = f"Take logs twice: {label(curve.name)}"
        steps.append(Step(title, "" if place else why, table=_logs(part), conclusion=_left_out(curve, part)))
    return Working("Log–log curves", [*steps, *_gap_steps(record), _ALGEBRA])


def _shown(record: LogLogCurves) -> Iterator[tuple[Curve, dict[str, Floats]]]:
    return zip(record.found.curves[:MOST_GROUPS], record.parts, strict=False)


def _gap_steps(record: LogLogCurves) -> Iterator[Step]:
    if len(curves := record.found.curves) != 2:
        return
    times = np.union1d(curves[0].times, curves[1].times)
    rows = np.column_stack([times, *record.heights(times)])
    rows = rows[np.isfinite(rows).all(axis=1)]

    def row(k: int) -> list[object]:
        time, first, second = rows[k]
        return [time, fixed(first), fixed(second), fixed(first - second, 3), fixed(np.exp(first - second), 2)]

    headers = ["$t$", *(label(curve.name) for curve in curves), "Gap", r"$e^{\text{gap}}$"]
    yield Step(
        "Measure the gap",
        "At each time when both curves exist, take the second from the first. The exponential of the gap is "
        "the second group's cumulative hazard over the first's. If it stays level, it is their hazard ratio.",
        table=Table.build(headers, len(rows), row) if len(rows) else None,
        conclusion=("" if len(rows) else "There is no such time here."),
    )


def printout(record: LogLogCurves) -> Iterator[Block]:
    for curve, part in _shown(record):
        yield Heading(f"Log–log curve: {label(curve.name)}")
        yield _logs(part)
        if note := _left_out(curve, part):
            yield Paragraph(note)
    yield Paragraph(record.found.origin)


def _logs(part: dict[str, Floats]) -> Table:
    def row(k: int) -> list[object]:
        time, survival, hazard, value = (column[k] for column in part.values())
        return [time, fixed(survival, 5), fixed(-hazard, 5), fixed(hazard, 5), fixed(value, 3)]

    headers = ["$t_{(f)}$", r"$\hat S$", r"$\ln \hat S$", r"$-\ln \hat S$", r"$-\ln(-\ln \hat S)$"]
    return Table.build(headers, len(part["time"]), row)


def _left_out(curve: Curve, part: dict[str, Floats]) -> str:
    if not len(curve.times):
        return "Nobody fails in this group, so it has no curve."
    count = len(curve.times) - len(part["time"])
    return rf"Left out, since $\hat S$ is 0 or 1 there: {plural(count, 'failure time')}." if count > 0 else ""


_ALGEBRA = Step(
    "See why the gap should be constant",
    "Start from the Cox model's survival curve. Take the logarithm, change its sign, and take the logarithm "
    "again. Then subtract one group's curve from another's: the baseline goes, and time goes with it.",
    [
        r"S(t, X) = S_0(t)^{\exp(\beta X)}",
        r"-\ln S(t, X) = e^{\beta X} \times (-\ln S_0(t))",
        r"-\ln(-\ln S(t, X)) = -\beta X - \ln(-\ln S_0(t))",
        r"\text{curve}(X) - \text{curve}(X^*) = \beta (X^* - X) = \ln \text{HR}",
    ],
)
