"""The printout and working of the follow-up."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import Block, Heading, Step, Table, Working, label, number, plural, signed_sum
from kleinbaum.methods.nonparametric.describing.follow_up.estimate import Timelines


def _ends(values: Floats) -> Floats:
    """Enough of a long array for `signed_sum`, which shows only its first and last terms."""
    return values if len(values) <= 40 else np.concatenate([values[:20], values[-20:]])


def printout(follow_up: Timelines) -> Iterator[Block]:
    yield Heading(f"Follow-up of {plural(follow_up.data.n_subjects, 'subject')}")
    yield _tabulated(follow_up, arithmetic=False)


def working(follow_up: Timelines) -> Working:
    data = follow_up.data
    if data.entry is not None:
        why = "A row is at risk after its start, up to and including its stop."
        formula = r"\text{time at risk} = \text{stop} - \text{start}"
    else:
        why = "Each subject's time origin is their own enrolment, whatever its date."
        formula = r"t = \text{left} - \text{enrolled}" if follow_up.origins is not None else ""
    why += " The status $d$ is 1 if the row ends in the event, and 0 if it ends in any other way."
    times, events = data.case_weights * follow_up.columns["at_risk"], data.case_weights * data.failed
    unit = f" {label(data.unit)}" if data.unit else ""
    totals = Step(
        "Add them up",
        "Censored time counts too: all of it was lived free of the event."
        + ("" if data.weights is None else " Each row is multiplied by its weight."),
        numbers=[
            rf"\sum {symbol} = {signed_sum(map(number, _ends(values)))} = {number(values.sum())}"
            for symbol, values in (("t", times), ("d", events))
        ],
        conclusion=f"{plural(events.sum(), 'event')} in {number(times.sum())}{unit} of follow-up.",
    )
    each = Step(
        "A time and a status for each row", why, formula, table=_tabulated(follow_up, arithmetic=True)
    )
    return Working("From follow-up to survival data", [each, totals])


def _tabulated(follow_up: Timelines, arithmetic: bool) -> Table:
    values, late = follow_up.columns, follow_up.data.entry is not None
    shown = {"Subject": "subject", "Enrolled": "enrolled", "Left": "left", "Why": "reason"}
    shown |= {"Start": "start", "Stop": "stop", "Time at risk": "at_risk"} if late else {"Time $t$": "stop"}
    shown |= {"Status $d$": "status", "Weight": "weight"}
    shown = {header: name for header, name in shown.items() if name in values}
    worked = ("at_risk", "stop", "start") if late else ("stop", "left", "enrolled")
    grouped = bool(follow_up.groups.columns)

    def row(i: int) -> list[object]:
        cells = {name: values[name][i] for name in shown.values()}
        if arithmetic and worked[2] in values:
            cells[worked[0]] = "{1} − {2} = {0}".format(*(number(values[name][i]) for name in worked))
        if grouped:
            cells["group"] = follow_up.groups.name(follow_up.groups.codes[i])
        return list(cells.values())

    left = [place for place, name in enumerate([*shown.values(), "group"]) if name in ("reason", "group")]
    return Table.build([*shown, "Group"] if grouped else list(shown), follow_up.data.n, row, left=left)
