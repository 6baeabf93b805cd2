"""What the recurrent-event methods print and draw."""

from support.pinning import assert_pinned
from support.recurrent import APPROACHES, untidy

import kleinbaum as kb


def shown(*results):
    return [[result, result.working(), result.to_frame(), result.plot()] for result in results]


def test_tables_and_curves():
    data = untidy(3, 6)
    results = shown(
        kb.event_counts(data, "tx"),
        kb.event_counts(data.replace(weights="w")),
        *(kb.recurrent_risk_sets(data, approach) for approach in APPROACHES),
        kb.recurrent_risk_sets(data, "marginal", event=2, censorings=True),
        kb.event_curve(data),
        kb.event_curve(data, 2, "gap-time", "tx"),
    )
    assert_pinned("recurrent/tables", [results, kb.recurrent_risk_sets(data).plot(at=4)])


def test_fits():
    fits = kb.recurrent_cox(kb.datasets.load("defibrillator"), "tx + smoking")
    assert_pinned("recurrent/fits", [shown(fits, fits.by_event("tx")), fits.by_event("tx").tests])
