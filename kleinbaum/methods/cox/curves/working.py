"""Adjusted survival curves written out: the powers, the baseline, and the one raised to the other."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    limit_headers,
    maths,
    number,
)
from kleinbaum.methods.cox.curves.estimate import Curves
from kleinbaum.methods.cox.working.symbols import exp_text

MOST_CURVES = 8


def adjusted(curves: Curves) -> Working:
    shown = list(range(min(len(curves.x), MOST_CURVES)))
    steps, is_baseline = [], curves.stated is None
    if not is_baseline and (len(curves.fit.coef) or curves.fit.engine.offset is not None):
        powers = {
            np.append(curves.x[i], curves.offset[i]).tobytes(): i
            for i in reversed(shown)
            if len(curves.x[i]) == 1
        }
        steps += [_power(curves, i) for i in sorted(powers.values())]
    for stratum in np.unique(curves.strata[shown]):
        steps.append(_baseline(curves, stratum))
        if not is_baseline:
            steps.append(_raised(curves, stratum, [i for i in shown if curves.strata[i] == stratum]))
    if (rest := len(curves.x) - len(shown)) > 0:
        steps.append(Step("The other curves", f"{rest:,} more are found in the same way; `.table` has them."))
    return Working("Baseline survival" if is_baseline else "Adjusted survival", steps)


def _where(curves: Curves, stratum: int) -> str:
    groups = curves.fit.model.strata
    return f": {label(groups.name(stratum))}" if groups.columns else ""


def _power(curves: Curves, i: int) -> Step:
    fit, x = curves.fit, curves.x[i][0]
    inputs, stated = fit.model.design.inputs, set(() if curves.stated is None else curves.stated)
    chosen = {
        name
        for term, names in fit.model.term_members.items()
        for name in names
        if set(inputs[term]) <= stated
    }
    rows = [
        [name, x[j], "chosen" if name in chosen else "mean", number(beta), number(beta * x[j])]
        for j, (name, beta) in enumerate(fit.coef.items())
    ]
    total, offset = float(curves.predictor(i)[0]), curves.offset[i][0]
    if fit.engine.offset is not None:
        rows.append(["offset", offset, None, 1, number(offset)])
    return Step(
        f"Find the power for {label(curves.names[i])}",
        "To adjust for a covariate is to give it the same value on every curve: its mean, unless one is "
        "chosen.",
        r"\hat S(t, x) = \hat S_0(t)^{\exp(\hat\beta' x)}",
        table=Table.of(
            ["Term", "$x$", "Value is", r"$\hat\beta$", r"$\hat\beta x$"],
            rows,
            footer=[maths(r"\hat\beta' x"), None, None, None, number(total)],
            left={0, 2},
        ),
        conclusion=f"The power is exp({number(total)}) = {exp_text(total)}.",
    )


def _baseline_steps(curves: Curves, stratum: int) -> Floats:
    here = curves.fit.sets.sets_in(stratum)
    with np.errstate(all="ignore"):
        return np.exp(np.log(curves.jumps.size[here]) - curves.jumps.log_total[here])


def _survival_text(cumulative: float) -> str:
    """Enough decimals to survive being raised to a large power."""
    if 0 < cumulative < 1e-7:
        return f"exp(−{number(cumulative)})"
    return fixed(np.exp(-cumulative), 5 + int(-np.log10(cumulative)) if 0 < cumulative < 1 else 5)


def _baseline(curves: Curves, stratum: int) -> Step:
    sets, steps = curves.fit.sets, _baseline_steps(curves, stratum)
    first, cumulative = sets.bounds[stratum], np.cumsum(steps)
    formula = r"\Delta \hat H_0 = \frac{m_f}{W_f}"
    if curves.method == "product-limit":
        formula = (
            r"\sum_{i \in D_f} \frac{e^{\hat\beta' x_i}}{1 - \exp(-\Delta \hat H_0 \, e^{\hat\beta' x_i})} = "
            r"W_f"
        )
    elif curves.fit.model.ties == "efron":
        formula = (
            r"\Delta \hat H_0 = \sum_{k=0}^{m_f - 1} \frac{1}{W_f - \frac{k}{m_f} \sum_{i \in D_f} "
            r"e^{\hat\beta' x_i}}"
        )

    def row(f: int) -> list[object]:
        k = first + f
        total = exp_text(curves.jumps.log_total[k])
        return [sets.times[k], sets.events[k], total, steps[f], cumulative[f], _survival_text(cumulative[f])]

    headers = ["$t_{(f)}$", "$m_f$", "$W_f$", r"$\Delta \hat H_0$", r"$\hat H_0$", r"$\hat S_0$"]
    return Step(
        f"Build the baseline{_where(curves, stratum)}",
        "The baseline belongs to someone whose terms are all 0. At each failure time, the failures $D_f$ are "
        f"set against $W_f$, the size of the risk set counted in such people. {_method_note(curves)}",
        [
            rf"W_f = \sum_{{j \in R_f}} e^{{\hat\beta' x_j}}, \qquad {formula}",
            r"\hat H_0(t) = \sum_{t_{(f)} \le t} \Delta \hat H_0, \qquad \hat S_0(t) = e^{-\hat H_0(t)}",
        ],
        table=Table.build(headers, len(steps), row),
        conclusion="" if len(steps) else "Nobody fails in this stratum, so its curve stays at 1.",
    )


def _raised(curves: Curves, stratum: int, which: list[int]) -> Step:
    steps, parts = _baseline_steps(curves, stratum), [curves.from_start[i] for i in which]
    cumulative, times = np.cumsum(steps), parts[0]["time"]
    names = [label(curves.groups.name(i) if curves.groups.columns else curves.names[i]) for i in which]
    if all(len(curves.x[i]) == 1 for i in which):
        powers = [exp_text(float(curves.predictor(i)[0])) for i in which]
        return Step(
            f"Raise the baseline to each power{_where(curves, stratum)}",
            "Multiplying a hazard by a number raises its survival curve to that power.",
            r"\hat S(t, x) = \hat S_0(t)^{\exp(\hat\beta' x)}",
            table=Table.build(
                [
                    "$t_{(f)}$",
                    r"$\hat S_0$",
                    *(f"{n}: power {p}" for n, p in zip(names, powers, strict=True)),
                ],
                len(times),
                lambda f: [
                    times[f],
                    _survival_text(cumulative[f]),
                    *(fixed(c["survival"][f]) for c in parts),
                ],
            ),
        )

    def row(f: int) -> list[object]:
        multipliers = (exp_text(float(curves.predictor(i)[f])) for i in which)
        pairs = zip(multipliers, (fixed(c["survival"][f]) for c in parts), strict=True)
        return [times[f], steps[f], *(cell for pair in pairs for cell in pair)]

    headers = [f"{symbol}: {name}" for name in names for symbol in (r"$e^{\hat\beta' x(t)}$", r"$\hat S$")]
    return Step(
        f"Follow each path{_where(curves, stratum)}",
        "The covariates change with time, so no single power will do: each step of the baseline hazard gets "
        "the relative hazard of its own time.",
        r"\hat S(t) = \exp(-\sum_{t_{(f)} \le t} \Delta \hat H_0 \, e^{\hat\beta' x(t_{(f)})})",
        table=Table.build(["$t_{(f)}$", r"$\Delta \hat H_0$", *headers], len(times), row),
    )


def _method_note(curves: Curves) -> str:
    if curves.method == "product-limit":
        return "The baseline is Kalbfleisch and Prentice's product-limit estimate."
    rule = "Efron" if curves.fit.model.ties == "efron" else "Breslow"
    return rf"The baseline is $\hat S_0 = \exp(-\hat H_0)$, with {rule}'s cumulative hazard."


def printout(curves: Curves) -> Iterator[Block]:
    headers = [
        "$t_{(f)}$",
        "$n_f$",
        "$m_f$",
        r"$\hat H$",
        r"$\hat S$",
        "Std. err.",
        *limit_headers(curves.level),
    ]
    title = "Baseline survival" if curves.stated is None else "Adjusted survival"
    for name, curve in zip(curves.names[:MOST_CURVES], curves.from_start, strict=False):

        def row(k: int, c: dict[str, Floats] = curve) -> list[object]:
            chances = (fixed(c[key][k], 5) for key in ("survival", "se", "lower", "upper"))
            return [
                c["time"][k],
                c["at_risk"][k],
                c["events"][k],
                number(c["cumulative_hazard"][k], 4),
                *chances,
            ]

        yield Heading(f"{title}: {label(name)}")
        yield Table.build(headers, len(curve["time"]), row)
    rest = len(curves.x) - MOST_CURVES
    values = "Every term is at 0." if curves.stated is None else "Any covariate not named is at its mean."
    yield Paragraph(
        f"{values} {_method_note(curves)}" + (f" `.table` has {rest:,} more curves." if rest > 0 else "")
    )
