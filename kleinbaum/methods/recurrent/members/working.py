"""The printout and working of an approach's risk sets."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.data.recurrent_layouts import APPROACHES
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, number
from kleinbaum.display.markup import plain
from kleinbaum.methods.nonparametric.failure_table.working import COUNT_HEADERS, named
from kleinbaum.methods.recurrent.members.estimate import ApproachSets, Stratum
from kleinbaum.methods.recurrent.wording import at_risk_rule, layout_step

_MOST_STRATA = 8


def printout(sets: ApproachSets) -> Iterator[Block]:
    for k, stratum in list(sets.strata.items())[:_MOST_STRATA]:
        title = f"{APPROACHES[sets.approach]}: risk sets"
        yield Heading(f"{title} for event {k}" if k else title)
        yield _listing(stratum) if k else outcomes(stratum)
        if rest := _rest(sets, k):
            yield Paragraph(rest)
    yield Paragraph("$n_f$ at risk, $m_f$ events, and $q_f$ censored before the next line's time.")


def working(sets: ApproachSets) -> Working:
    steps = [layout_step(sets.histories, sets.layout, sets.approach)]
    for k, stratum in list(sets.strata.items())[:_MOST_STRATA]:
        why = f"At risk: {at_risk_rule(sets.approach, k)}."
        title = f"Find the risk sets for event {k}" if k else "Find the risk sets"
        steps.append(Step(title, why, table=_listing(stratum), conclusion=_rest(sets, k)))
    return Working(f"{APPROACHES[sets.approach]}: who is at risk", steps)


def _rest(sets: ApproachSets, k: int) -> str:
    if len(sets.events) > _MOST_STRATA and k == sets.events[_MOST_STRATA - 1]:
        return f"Events up to {sets.events[-1]} follow in the same way. Choose one with `event=`."
    return ""


def _cells(stratum: Stratum, f: int) -> list[str]:
    return [number(values[f]) for values in stratum.counts.values()]


def _listing(stratum: Stratum) -> Table:
    """The counts with each risk set's members, and any who join late."""
    data = stratum.failures.data
    late = stratum.failures.late_rows & ~stratum.follows_an_event[1]
    joins_at = np.searchsorted(stratum.times, data.entries, "right") - 1

    def row(f: int) -> list[str]:
        joining = np.flatnonzero(late & (joins_at == f))
        joining = joining[np.argsort(data.entries[joining], kind="stable")]
        after = [f"{plain(data.subject_names[i])} ({number(data.entries[i])})" for i in joining.tolist()]
        cells = [*_cells(stratum, f), named(stratum.members(stratum.times[f]))]
        return [*cells, named(after)] if late.any() else cells

    headers = [*COUNT_HEADERS[:4], "risk set $R(t_{(f)})$"]
    if late.any():
        headers.append("then join (after time)")
    return Table.build(headers, len(stratum.times), row, left={4, 5})


def outcomes(stratum: Stratum) -> Table:
    """The counts with those who have an event, and whether they stay at risk, and those censored."""
    data, counts, stays = stratum.failures.data, stratum.counts, stratum.follows_an_event[0]
    names, kinds = (
        np.asarray(data.subject_names),
        (stays, data.failed & ~stays, stratum.failures.censored_rows),
    )

    def row(f: int) -> list[str]:
        staying, leaving, censored = (names[kind & (stratum.lines == f)].tolist() for kind in kinds)
        return [
            *_cells(stratum, f),
            *map(named, (staying, leaving, [*(() if f else stratum.brief), *censored])),
        ]

    headers = [*COUNT_HEADERS[:4], "event, and stay", "event, and leave", "censored"]
    footer = ["Total", None, counts["events"].sum(), counts["censored"].sum(), None, None, None]
    return Table.build(headers, len(stratum.times), row, footer=footer, left={4, 5, 6})
