"""Where each analysis counts the waiting time, and what that does to the hazard ratio."""

from collections.abc import Iterator

import numpy as np

from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, label, number, significant
from kleinbaum.methods.cox.time_dependent.immortal.estimate import DISCARDED, EVER, RESET, RIGHT, Analyses
from kleinbaum.methods.inference.summary import ratio_table

_WAITS = {EVER: "given to the treated", RESET: "thrown away", DISCARDED: "thrown away", RIGHT: "untreated"}

_VERDICT = "Only the last row classes each subject by what was known at the time."


def rates_to_ratios(analyses: Analyses) -> Working:
    """Where each analysis files the waiting time, what that does to the rates, and the Cox models."""
    ledger, unit = analyses.ledger, analyses.fits[EVER].data.unit
    rows = []
    for key, on_events, on_time, off_events, off_time in ledger.itertuples():
        ratio = np.divide(
            on_events * off_time, on_time * off_events, where=on_time * off_events > 0, out=np.array(np.inf)
        )
        rates = f"{number(on_events)} / {number(on_time)}", f"{number(off_events)} / {number(off_time)}"
        rows.append([key, _WAITS[key], *rates, significant(ratio, 3)])
    waited = ledger["untreated_time"][RIGHT] - ledger["untreated_time"][EVER]
    steps = [
        Step(
            "See where the waiting time is counted",
            f"The treated waited {number(waited)} {label(unit or 'units of time')} in all. None of them "
            "could fail in that time, or they would not have been treated. The events are the same in "
            "every analysis: only the person-time differs.",
            r"\text{rate ratio} = \frac{\text{treated events} / \text{treated time}}"
            r"{\text{untreated events} / \text{untreated time}}",
            table=Table.of(
                ["Analysis", "The waits are", "Treated", "Untreated", "Rate ratio"], rows, left={0, 1}
            ),
        ),
        Step(
            "Compare within risk sets",
            "Rates ignore that the treated are seen later in follow-up, when the hazard may be different. A "
            "Cox model compares those at risk at the same time.",
            table=_ratios(analyses),
            conclusion=_VERDICT,
        ),
    ]
    return Working("Immortal time", steps)


def _ratios(analyses: Analyses) -> Table:
    front, se = {"Analysis": list(analyses.fits)}, "Robust SE" if analyses.fits[EVER].robust else "Std. err."
    return ratio_table(front, analyses.table, level=analyses.level, se=se, marked={len(analyses.fits) - 1})


def printout(analyses: Analyses) -> Iterator[Block]:
    yield Heading("Treated against untreated, in four analyses")
    yield _ratios(analyses)
    yield Paragraph(_VERDICT)
