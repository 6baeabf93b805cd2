"""Each result in plain words that claim no more than its numbers do."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.data.columns import as_list
from kleinbaum.data.dates import DAYS_IN
from kleinbaum.display import fixed, label, number, p_equals, percent, plural, record_of, significant
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.diagnostics.ph_test.result import PHTest
from kleinbaum.methods.cox.result import CoxFit
from kleinbaum.methods.inference.summary import ratio_text
from kleinbaum.methods.nonparametric.kaplan_meier.result import KaplanMeier
from kleinbaum.methods.nonparametric.logrank.result import LogRank

ALPHA = 0.05
_FEW_EXPECTED, _EVENTS_PER_COEFFICIENT = 5, 10


def joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def time_text(data: SurvivalData, time: float) -> str:
    return f"{number(time, 4)} {label(data.unit)}" if data.unit else f"time {number(time, 4)}"


def year_in(data: SurvivalData) -> float:
    """The length of a year on the data's clock, or infinity if that is not known."""
    days = DAYS_IN.get(str(data.unit).lower().removesuffix("s") + "s")
    return np.inf if days is None else DAYS_IN["years"] / days


def has_dependent_rows(data: SurvivalData) -> bool:
    """Whether rows come in clusters, or a subject has several events. Mere split follow-up is neither."""
    return bool(
        np.bincount(data.subject_codes[data.failed if data.entry else slice(None)], minlength=1).max() > 1
    )


def of_data(data: SurvivalData) -> Iterator[str]:
    codes = as_list(1 if data.failure is None else data.failure)
    event = " or ".join(label(data.describe_value(data.event, code)) for code in codes)
    yield (
        f"The event is {event}. Everything below assumes that those who were censored at any time had the "
        "same hazard as those who stayed under observation. The data cannot check that."
    )
    others = set(data.frame[data.event][~data.failed]) - set(as_list(data.censored))
    if len(others) > (data.censored is None):
        yield (
            "Other outcomes are treated as censored. If one of them rules the event out, the hazards below "
            "are cause-specific, and one minus a curve overstates the risk: use `kb.cumulative_incidence`."
        )
    if has_dependent_rows(data):
        yield (
            f"Some values of `{label(data.id)}` have several events or rows that are not independent. The "
            "Cox model allows for that with robust standard errors. The curves' confidence intervals and the "
            "log-rank test do not, and with repeated events a curve is not the probability of staying free "
            "of the event."
        )


def of_follow_up(data: SurvivalData, median: float) -> Iterator[str]:
    if np.isfinite(median):
        unit = f" {label(data.unit)}" if data.unit else ""
        yield (
            f"The median follow-up is {number(median, 4)}{unit}. That is how long half would have been "
            "followed if nobody had had the event (the reverse Kaplan–Meier method)."
        )


def of_curves(curves: KaplanMeier, time: float, *, band: bool) -> Iterator[str]:
    data, groups = curves.data, record_of(curves).groups
    when, years = time_text(data, time), time / year_in(data)
    if year_in(data) > 1 and years >= 1:
        when = f"{plural(round(years), 'year')} ({when})"
    yield (
        "A Kaplan–Meier curve steps down at each event, and a tick marks a censored time."
        + (" The shading is its 95% confidence interval at each time." if band else "")
        + (
            " The curves are not adjusted for other differences between the groups."
            if len(groups) > 1
            else ""
        )
    )
    rows = curves.interval(time).iloc[:, -4:].itertuples(index=False)
    shares = [
        f"{percent(survival, 0)} (95% confidence interval {percent(lower, 0)} to {percent(upper, 0)})"
        if 0 < survival < 1
        else percent(survival, 0)
        for survival, _, lower, upper in rows
    ]
    if groups.columns:
        shares = [f"{share} for {label(groups.name(group))}" for group, share in enumerate(shares)]
    yield f"The estimated probability of being free of the event at {when} is {joined(shares)}."
    yield (
        "The median is the time by which half are estimated to have had the event"
        + ("; it is not reached where a curve stays above one half" if np.isnan(curves.median).any() else "")
        + ". A curve is least certain at its right-hand end, where few are still at risk."
    )


def of_restricted_mean(data: SurvivalData, tau: float) -> Iterator[str]:
    yield (
        f"The restricted mean is the average time spent free of the event up to {time_text(data, tau)}, "
        "which is the area under the curve. It does not assume proportional hazards. That limit was chosen "
        "from the length of follow-up; for a paper, choose it before looking at the data."
    )


def of_logrank(test: LogRank) -> Iterator[str]:
    table, p = test.table, p_equals(test.p_value)
    if test.p_value < ALPHA:
        ratios = (table["observed"] / table["expected"].where(table["expected"] > 0)).to_numpy()
        best = int(np.nanargmin(ratios))
        yield (
            f"If the groups shared one curve, a gap this large between observed and expected events would be "
            f"unusual ({p}), so there is evidence that {'the' if len(table) == 2 else 'some of the'} curves "
            f"differ. Events came most slowly in the group with {label(record_of(test).groups.name(best))}: "
            f"{plural(table['observed'].iloc[best], 'event')}, where "
            f"{fixed(table['expected'].iloc[best], 1)} would be expected."
        )
    else:
        yield (
            f"A gap this large between observed and expected events is not unusual, at the 5% level, for "
            f"groups that share one curve ({p}). That does not show the curves to be the same: a small study "
            "can miss a real difference, and this test can miss curves that cross."
        )
    yield "The test says neither how large a difference is, nor what causes it."
    if table["expected"].min() < _FEW_EXPECTED:
        yield f"A group expects fewer than {_FEW_EXPECTED} events, so the P-value is only a rough guide."


def is_finite(fit: CoxFit) -> bool:
    return bool(record_of(fit).optimum.converged and not record_of(fit).optimum.infinite.any())


def of_cox(fit: CoxFit, table: pd.DataFrame) -> Iterator[str]:
    if not is_finite(fit):
        yield "The fit has no finite answer (see its note), so its hazard ratios should not be interpreted."
        return
    design = record_of(fit).model.design
    yield (
        "A hazard ratio compares the rates of the event among those still at risk"
        + (", between subjects who are alike in the model's other terms" if len(design.terms) > 1 else "")
        + (", within a stratum" if fit.likelihood.strata else "")
        + ". It describes an association, which need not be a cause."
        + (
            " For a continuous variable, the first table gives the ratio per unit. The model takes each unit "
            "to matter as much as the last."
            if table["step"].notna().any()
            else ""
        )
    )
    for row in table[table["stands_alone"]].itertuples():
        yield f"**{label(row.comparison)}:** {_effect(row.ratio, row.lower, row.upper)}"
    if coded := [row for row in table[table["stands_alone"]].itertuples() if "[T." in str(row.Index)]:
        yield f"In the table, a row such as `{label(coded[0].Index)}` means {label(coded[0].comparison)}."
    entangled = [f"`{label(term)}`" for term in table["term"][~table["stands_alone"]].unique()]
    if entangled:
        yield (
            f"The row{'s' if len(entangled) > 1 else ''} for {joined(entangled)} cannot be read alone, "
            "because of how the columns are combined. Compare two kinds of subject with "
            "`fit.hazard_ratio(a, b)`."
        )
    if fit.data.n_events < _EVENTS_PER_COEFFICIENT * len(table):
        yield (
            f"With {plural(fit.data.n_events, 'event')} for {plural(len(table), 'coefficient')}, the "
            "estimates may be unstable and the confidence intervals inexact."
        )


@np.errstate(over="ignore")  # an infinite coefficient has an infinite limit
def effects(fit: CoxFit) -> pd.DataFrame:
    """For each coefficient, what it compares in words, and the hazard ratio of that comparison."""
    design, rows = record_of(fit).model.design, {}
    uses = Counter(column for inputs in design.inputs.values() for column in inputs)
    for term, places in design.terms.items():
        names, inputs = [design.names[place] for place in places], design.inputs[term]
        # The columns of a spline or a polynomial mean nothing one at a time.
        is_curve = len(names) > 1 and not np.isin(design.matrix[:, list(places)], (0, 1)).all()
        alone = len(inputs) == 1 and uses[inputs[0]] == 1 and not is_curve
        compared = _comparisons(fit, term, inputs[0], names) if alone else [(name, None) for name in names]
        for name, (comparison, step) in zip(names, compared, strict=True):
            logs = fit.coef[name] + np.array([0, -1, 1]) * z_for(0.95) * fit.se[name]
            rows[name] = [
                term,
                comparison,
                alone,
                np.nan if step is None else step,
                *np.exp((step or 1) * logs),
            ]
    columns = ["term", "comparison", "stands_alone", "step", "ratio", "lower", "upper"]
    return pd.DataFrame(list(rows.values()), list(rows), columns)


def _comparisons(fit: CoxFit, term: str, column: str, names: list[str]) -> Sequence[tuple[str, float | None]]:
    """What each coefficient of a term compares and, for an amount, how many units apart those two are."""
    design, values = record_of(fit).model.design, fit.data.frame[column]
    coded = design.matrix[:, list(design.terms[term])]
    is_dummy = np.isin(coded, (0, 1)).all() and coded.sum(axis=1).max() == 1 and coded.sum(axis=1).min() == 0
    if is_dummy and values.nunique() == len(names) + 1:
        reference, *levels = (
            fit.data.describe_value(column, values[rows].iloc[0])
            for rows in (coded.sum(axis=1) == 0, *(coded.T == 1))
        )
        return [(f"{level}, against {reference}", None) for level in levels]
    # A step near the column's own spread: per unit, a ratio for income or platelets is 1.000.
    steps = 10.0 ** np.floor(np.log10(3 * coded.std(axis=0)))
    return [
        (f"{name}, for each increase of {number(step)}", step)
        for name, step in zip(names, steps, strict=True)
    ]


def _effect(ratio: float, lower: float, upper: float) -> str:
    size = f"{significant(100 * abs(ratio - 1), 2)}% {'higher' if ratio > 1 else 'lower'}"
    size = f"{significant(ratio, 3)} times as high" if ratio >= 2 else size
    size = "under 1% as high" if ratio < 0.01 else size
    limits = f"ratio {ratio_text(ratio)}, 95% confidence interval {ratio_text(lower)} to {ratio_text(upper)}"
    doubt = (
        " The interval includes 1, so the true hazard could be higher or lower."
        if lower <= 1 <= upper
        else ""
    )
    return f"the hazard is estimated to be {size} ({limits}).{doubt}"


def of_ph_test(test: PHTest, plotted: int) -> Iterator[str]:
    p_values = test.table["p_value"].dropna()
    which = f" for the {plotted} terms with the smallest P-values" if plotted < len(p_values) else ""
    yield (
        "The model assumes that each hazard ratio stays the same throughout follow-up. The smooth curve "
        f"plotted{which} estimates the log of that ratio over time, and should be roughly level. "
        "Each dot is an event. They run from early to late, by their rank among all follow-up times."
    )
    suspect = [f"`{label(term)}` ({p_equals(p, 3)})" for term, p in p_values.items() if p < ALPHA]
    if suspect:
        yield (
            f"There is evidence that the hazard ratio changes with time for {joined(suspect)}. Read such a "
            "ratio as a rough average over follow-up, and judge from its plot whether the change matters. "
            "Stratifying on the variable, or letting its effect vary with time, would allow for it."
            + (
                f" Among {len(p_values)} tests, a small P-value can also arise from sampling variation."
                if len(p_values) > 1
                else ""
            )
        )
    else:
        yield (
            "No term gives evidence, at the 5% level, that its hazard ratio changes with time. That does not "
            "prove the hazards proportional: the test looks for a steady trend, and needs many events."
        )
