"""A Cox model's residuals written out, and the way from score residuals to the robust variance."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError
from kleinbaum.display import Step, Table, Working, fixed, label, matrix, number
from kleinbaum.methods.core.sandwich import cluster_totals, clusters_of
from kleinbaum.methods.cox.engine import residuals
from kleinbaum.methods.cox.estimate import CoxEstimate, OneRiskSet
from kleinbaum.methods.cox.working.risk_set import member_by_member
from kleinbaum.methods.inference.summary import coefficient_text

_MOST_COLUMNS = 4


def of_kind(fit: CoxEstimate, kind: str) -> Working:
    values = fit.residuals(kind).to_numpy()
    if kind in ("martingale", "deviance"):
        steps = [_martingale(fit), *([_deviance(fit, values)] if kind == "deviance" else [])]
    elif kind in ("score", "dfbeta"):
        steps = [_scores(fit), *([_dfbeta(fit, values)] if kind == "dfbeta" else [])]
    else:
        steps = [*_schoenfeld(fit), *([_scaled(fit, values)] if kind != "schoenfeld" else [])]
    return Working(f"{kind.replace('-s', ' S').replace(kind[0], kind[0].upper(), 1)} residuals", steps)


def _table(
    names: Sequence[object] | np.ndarray,
    plain: Mapping[str, np.ndarray],
    worked: Mapping[str, Floats],
    summed: Iterable[str] = (),
    unit: str = "Subject",
) -> Table:
    """Subjects with some ``plain`` columns, then ``worked`` ones, of which the ``summed`` get a total."""
    totals = [fixed(np.sum(values)) if name in summed else None for name, values in worked.items()]
    return Table.build(
        [unit, *plain, *worked],
        len(names),
        lambda i: [names[i], *(v[i] for v in plain.values()), *(_text(v[i]) for v in worked.values())],
        footer=["Total", *[None] * len(plain), *totals] if summed else None,
        left={0},
    )


def _text(value: float) -> str:
    return coefficient_text(value) if abs(value) < 1e7 else number(value)


def _by_term(fit: CoxEstimate, symbol: str, values: Floats) -> dict[str, Floats]:
    return {f"{symbol}: {label(name)}": values[:, j] for j, name in enumerate(fit.coef.index[:_MOST_COLUMNS])}


def _follow_up(fit: CoxEstimate) -> dict[str, np.ndarray]:
    data = fit.data
    columns = {"Entry": data.entries} if data.entry is not None else {}
    columns |= {"Time": data.times, "Status $d$": data.failed.astype(int)}
    return columns | ({"Weight": data.case_weights} if data.weights is not None else {})


def _efron_note(fit: CoxEstimate) -> str:
    is_used = fit.model.ties == "efron" and len(fit.sets) < fit.data.n_events
    return " At a tie, Efron's rule counts those who fail as only partly at risk." if is_used else ""


def _martingale(fit: CoxEstimate) -> Step:
    data, martingale = fit.data, fit.residuals("martingale").to_numpy()
    expected = residuals.expected_events(fit.engine, fit.beta)
    worked, formula = {}, r"M = d - \sum_f \Delta \hat H_0(t_{(f)}) \, e^{\hat\beta' x(t_{(f)})}"
    if not fit.engine.varying:
        formula = r"M = d - \hat H_0 \, e^{\hat\beta' x}"
        with np.errstate(all="ignore"):
            multiplier = np.exp(fit.linear_predictor)
            worked = {r"$\hat H_0$": expected / multiplier, r"$e^{\hat\beta' x}$": multiplier}
    worked |= {"Expected": expected, "$M$": martingale}
    return Step(
        "Take the expected events from the observed",
        "A row's expected number of events is the baseline hazard that piles up while it is at risk, times "
        f"its own relative hazard.{_efron_note(fit)}",
        formula,
        table=_table(
            data.subject_names, _follow_up(fit), worked, () if data.weights else ("Expected", "$M$")
        ),
        conclusion="A residual near 1 is an event sooner than expected; a very negative one is a long "
        "survivor.",
    )


def _deviance(fit: CoxEstimate, values: Floats) -> Step:
    worked = {"$M$": fit.residuals("martingale").to_numpy(), "$D$": values}
    return Step(
        "Make them more symmetric",
        "Martingale residuals stop at 1 but have no lower limit. This spreads out the highest and draws in "
        "the lowest. For a censored row the logarithm drops out.",
        r"D = \text{sign}(M) \sqrt{-2\,[M + d \ln(d - M)]}",
        table=_table(fit.data.subject_names, {"Status $d$": fit.data.failed.astype(int)}, worked),
    )


def _scores(fit: CoxEstimate) -> Step:
    engine, scores = fit.engine, fit.residuals("score").to_numpy()
    own = np.zeros_like(scores)
    own[engine.failing_rows] = residuals.schoenfeld(engine, fit.beta)
    parts = {"At its event": own, "While at risk": own - scores} if scores.shape[1] <= 2 else {}
    worked = {
        name: column for symbol, part in parts.items() for name, column in _by_term(fit, symbol, part).items()
    }
    worked |= _by_term(fit, "$U$", scores)
    return Step(
        "Find each row's score residual",
        r"A row that fails adds $x - \bar x$ to the score. Every row also gives some back at each failure "
        "time for which it is at risk, in proportion to its probability $p_f$ of being the one to fail "
        f"there.{_efron_note(fit)}",
        r"U = d\,(x - \bar x) - \sum_f m_f\, p_f\,(x - \bar x_f)",
        table=_table(fit.data.subject_names, _follow_up(fit), worked, () if fit.data.weights else worked),
    )


def _dfbeta(fit: CoxEstimate, values: Floats) -> Step:
    return Step(
        "Turn it into a change in the coefficients",
        "Leaving a row out takes its residual, times any weight, off the score. One Newton step then shows "
        "about how far the estimates would fall.",
        r"\hat\beta - \hat\beta_{(i)} \approx V U_i",
        _covariance_line(fit),
        _table(fit.data.subject_names, {}, _by_term(fit, "Change", values)),
    )


def _covariance_line(fit: CoxEstimate) -> str:
    return f"V = {matrix(fit.optimum.covariance, number)}" if len(fit.coef) <= _MOST_COLUMNS else ""


def _schoenfeld(fit: CoxEstimate) -> Iterator[Step]:
    engine = fit.engine
    first = OneRiskSet.of(fit.model, 0, fit.beta)
    shares, _, mean = member_by_member(first)
    yield Step(
        f"Weigh the first risk set, at time {number(first.time)}",
        shares.why,
        shares.formula,
        table=shares.table,
    )
    yield mean
    values = residuals.schoenfeld(engine, fit.beta)
    x = engine.failing_x
    parts = [
        _by_term(fit, symbol, part)
        for symbol, part in (("$x$", x), (r"$\bar x$", x - values), ("$r$", values))
    ]
    worked = dict(column for term in zip(*(part.items() for part in parts), strict=True) for column in term)
    rows = engine.failing_rows
    names = np.asarray(fit.data.subject_names)[rows]
    yield Step(
        "Do the same at every failure",
        "Only those who fail have a residual, and tied failures share one mean. At the estimates the "
        f"residuals add up to the score, which is 0.{_efron_note(fit)}",
        r"r = x - \bar x",
        table=_table(names, {"Time": fit.data.times[rows]}, worked, () if fit.data.weights else parts[2]),
    )


def _scaled(fit: CoxEstimate, values: Floats) -> Step:
    engine = fit.engine
    rows = engine.failing_rows
    return Step(
        "Put them on the scale of the coefficients",
        f"With $d = {number(engine.sets.events.sum())}$ events, each scaled residual is a noisy estimate of "
        "the coefficient at its own time. Under proportional hazards they show no trend.",
        r"s = \hat\beta + d\, V r",
        _covariance_line(fit),
        _table(
            np.asarray(fit.data.subject_names)[rows],
            {"Time": fit.data.times[rows]},
            _by_term(fit, "$s$", values),
        ),
    )


def robust(fit: CoxEstimate) -> Working:
    if not fit.robust:
        raise DataError("This fit has no robust variance. Fit it with robust=True.")
    data, size = fit.data, len(fit.coef)
    sums = cluster_totals(data, fit.residuals("score").to_numpy())
    _, first, counts = np.unique(clusters_of(data).codes, return_index=True, return_counts=True)
    unit = "subject" if data.cluster is None else "cluster"
    names = np.asarray(data.subject_names if data.cluster is None else data.frame[data.cluster])[first]
    middle, worked = sums.T @ sums, _by_term(fit, "$U_i$", sums)
    factor = rf"\frac{{{len(sums)}}}{{{len(sums) - 1}}} \," if fit.robust == "stata" else ""
    model, errors = fit.model_se, fit.se.to_numpy()
    rows = [
        [name, coefficient_text(a), coefficient_text(b), fixed(b / a, 3)]
        for name, a, b in zip(fit.coef.index, model, errors, strict=True)
    ]
    fits = size <= _MOST_COLUMNS
    steps = [
        _scores(fit),
        Step(
            f"Add them up within each {unit}",
            f"One {unit}'s rows may be alike, but {unit}s are independent. So the {unit}, not the row, is "
            "the unit whose variation we measure."
            + (" Each row counts by its weight." if data.weights is not None else ""),
            r"U_i = \sum_{\text{rows of } i} U",
            table=_table(names, {"Rows": counts}, worked, worked, unit.title()),
        ),
        Step(
            f"Measure how much the {unit}s vary",
            "Their sums of squares and products estimate the variance of the score without trusting the "
            "model.",
            r"B = \sum_i U_i U_i'",
            (f"B = {matrix(middle, number)}" if fits else ""),
        ),
        Step(
            "Make the sandwich",
            "The model's own covariance $V$, the inverse of the information, goes on both sides. The "
            "coefficients "
            "do not change." + (f" Stata's factor is G/(G − 1) for G {unit}s." if factor else ""),
            rf"V_{{\text{{robust}}}} = {factor} V B V",
            [_covariance_line(fit), (rf"V_{{\text{{robust}}}} = {matrix(fit.cov, number)}" if fits else "")],
            Table.of(["Term", "Model SE", "Robust SE", "Ratio"], rows, left={0}),
        ),
    ]
    return Working("The robust variance", steps)
