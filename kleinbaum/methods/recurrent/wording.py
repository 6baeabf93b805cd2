"""What the workings of recurrent events say of each approach."""

import numpy as np

from kleinbaum.data import SurvivalData
from kleinbaum.data.recurrent_layouts import EVENT_NUMBER, GAP_TIME, MARGINAL, POOLED, STRATIFIED, Histories
from kleinbaum.display import Step, Table, label, number, plural

_MOST_COVARIATES = 3

AT_RISK = {
    POOLED: "everyone still followed, whatever their past events",
    STRATIFIED: "those who have had exactly k − 1 events",
    GAP_TIME: "those who have had k − 1 events, timed from their last event",
    MARGINAL: "everyone still followed who has not had event k",
}
_LAYOUTS = {
    POOLED: "A row ends at each event, and the next starts there. Time after the last event is a censored "
    "row. A row is at risk after its start, up to and including its stop.",
    STRATIFIED: "These are the counting-process rows, but each is compared only with rows that wait for the "
    "same event. Nobody is at risk for an event until they have had the one before it.",
    GAP_TIME: "Take the time of the subject's last event off both ends of a row, so that time restarts "
    "at each event. A row is compared only with rows that wait for the same event.",
    MARGINAL: "Everyone is at risk from entry for every event. An event that a subject never had is censored "
    "at their last contact. Grey rows are for events beyond the next one that the subject was waiting for.",
}


def at_risk_rule(approach: str, event: int) -> str:
    """`AT_RISK` for one event number."""
    if event == 1 and approach != POOLED:
        return "everyone still followed who has had no event"
    return (
        AT_RISK[approach]
        .replace("k − 1 events", plural(event - 1, "event"))
        .replace("event k", f"event {event}")
    )


def clock_title(data: SurvivalData, approach: str, event: int | None = None) -> str:
    """An axis title that says where the approach's clock starts."""
    last = "the last event" if event is None else "entry" if event == 1 else f"event {event - 1}"
    title = f"Time since {last if approach == GAP_TIME else 'entry'}"
    return f"{title} ({data.unit})" if data.unit else title


def who_is_timed(approach: str, event: int) -> str:
    """Whom the curve for one event number describes, and from when."""
    if event == 1:
        return "Everyone is timed from entry to their first event. Later events play no part."
    if approach == GAP_TIME:
        return f"Only those followed after event {event - 1} take part, each timed from it to event {event}."
    return f"Everyone is timed from entry to event {event}, or else censored at their last contact."


def layout_step(histories: Histories, layout: SurvivalData, approach: str) -> Step:
    """The layout's rows, with the first few covariates."""
    source, frame = histories.data, layout.frame
    roles = (source.id, source.event, source.entry, source.time, EVENT_NUMBER, "interval")
    others = [name for name in frame.columns if name not in roles][:_MOST_COVARIATES]
    numbers, starts = frame[EVENT_NUMBER].to_numpy(), approach != MARGINAL or layout.entry is not None
    awaited = dict(zip(source.subject_names, histories.numbers.tolist(), strict=True))
    names = layout.subject_names

    def row(i: int) -> list[object]:
        stop = number(layout.times[i])
        if approach == GAP_TIME and numbers[i] > 1:
            same = np.flatnonzero((source.subject_names == names[i]) & (histories.numbers == numbers[i]))
            since = histories.since[same[0]]
            stop = f"{number(layout.times[i] + since)} − {number(since)} = {stop}"
        span = [layout.entries[i], stop] if starts else [stop]
        return [names[i], numbers[i], *span, int(layout.failed[i]), *(frame[name].iloc[i] for name in others)]

    headers = ["Subject", "For event", *(["Start", "Stop"] if starts else ["Time"]), "Status $d$"]
    padding = {i for i, name in enumerate(names) if numbers[i] > awaited[name]}
    table = Table.build([*headers, *map(label, others)], layout.n, row, muted=padding, left={0})
    return Step("Lay out the rows", _LAYOUTS[approach], table=table)
