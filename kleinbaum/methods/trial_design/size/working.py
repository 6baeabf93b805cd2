"""A trial's design, summarised and worked out."""

from collections.abc import Iterator

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import (
    Block,
    Heading,
    Markup,
    Paragraph,
    Step,
    Table,
    fixed,
    label,
    maths,
    number,
    percent,
    shown_digits,
    significant,
    three_decimals,
)
from kleinbaum.methods.trial_design.allowances.working import allowance_steps
from kleinbaum.methods.trial_design.arms import ARMS, PROBABILITIES
from kleinbaum.methods.trial_design.events import METHODS, NORMAL
from kleinbaum.methods.trial_design.size.estimate import Plan


def _two_decimals(value: float) -> str:
    return fixed(value, 2)


def printout(design: Plan) -> Iterator[Block]:
    sized = design.adjusted is not None
    subjects = f" among {design.subjects:,} subjects" if sized else ""
    yield Heading(f"Trial design: {design.events:,} events{subjects}, power {percent(design.power, 1)}")
    rows: list[list[object]] = [
        [Markup(r"Effect size $\Delta = \lambda_0/\lambda_1$"), number(design.effect, 4)],
        [Markup(r"Two-sided $\alpha$"), number(design.alpha)],
        [Markup("Allocation $R$, treated to control"), f"{number(design.ratio, 4)} : 1"],
        ["Events, before rounding", fixed(design.exact_events, 2)],
    ]
    if sized:
        unit, last = f" {design.unit}" if design.unit else "", design.sizes.table.iloc[-1]
        rows += [
            ["Accrual + follow-up", f"{number(design.accrual)} + {number(design.follow_up)}{unit}"],
            ["Probability of an event", fixed(design.event_probability)],
            ["Subjects, before rounding or inflation", fixed(design.exact_subjects, 2)],
            *(
                [f"Allowing for {stage}", size]
                for stage, size in design.sizes.table["subjects"].iloc[1:].items()
            ),
            ["Treated + control", f"{int(last['treated']):,} + {int(last['control']):,}"],
        ]
    yield Table.of(["Quantity", "Value"], rows, left=[0])
    chance = f"; probability of an event by {PROBABILITIES[design.probability]}" if sized else ""
    yield Paragraph(f"Events by {METHODS[design.method].title}{chance}.{_caution(design)}")


def _caution(design: Plan) -> str:
    if design.ratio == 1 or design.method != "book":
        return ""
    return " With unequal arms this formula can miss its power: check it with `kb.simulate_power`."


def design_steps(design: Plan) -> Iterator[Step]:
    yield _effect(design)
    if design.arguments["subjects"] is not None:
        yield from (_probability(design), _events_expected(design), _power(design))
        return
    yield _events(design) if design.arguments["events"] is None else _power(design)
    if design.adjusted is not None:
        yield from (_probability(design), _subjects(design), *allowance_steps(design.adjusted))


def _effect(design: Plan) -> Step:
    arms, effect = design.arms, number(design.effect, 5)
    conclusion = (
        rf"$\Delta = {effect}$. A Cox model would report its reciprocal, the hazard ratio of treated to "
        rf"control: $1/\Delta = {number(1 / design.effect, 4)}$."
    )
    formula = r"\Delta = \frac{\lambda_0}{\lambda_1}"
    why = "The effect size is the control arm's hazard over the treated arm's, so a benefit is above 1."
    if not arms.given:
        return Step("The effect size", why, formula, conclusion=conclusion)
    given, at = [number(value) for value in arms.given], number(arms.at or 1)
    name, rule, conversion, quotient = {
        "hazards": ("Hazard given", "", "{}", r"\frac{{{0}}}{{{1}}}"),
        "medians": ("Median $m$", r" = \frac{m_1}{m_0}", r"\ln 2 / {}", r"\frac{{{1}}}{{{0}}}"),
        "survival": (
            f"$S({at if arms.at else 't'})$",
            r" = \frac{\ln S_0}{\ln S_1}",
            rf"-\ln({{}}) / {at}",
            r"\frac{{\ln {0}}}{{\ln {1}}}",
        ),
    }[arms.source]
    numbers = rf"\Delta = {quotient.format(*given)} = {effect}" if len(given) == 2 else ""
    if arms.rates is None:
        return Step("The effect size", why, formula + rule, numbers, conclusion=conclusion)
    rows = [[arm, value, maths(conversion.format(value))] for arm, value in zip(ARMS, given, strict=False)]
    if len(rows) == 1:
        rows.append(["treated", "", maths(rf"\lambda_0 / {effect}")])
    rows = [[*row, significant(rate, 5)] for row, rate in zip(rows, arms.rates, strict=True)]
    if rule:
        why += r" With a constant hazard, $S(t) = e^{-\lambda t}$, which gives each $\lambda$."
    table = Table.of(["Arm", name, "Conversion", r"Hazard $\lambda$"], rows, left=[0])
    return Step("The effect size", why, formula + rule, numbers, table, conclusion)


def _events(design: Plan) -> Step:
    method, ratio = METHODS[design.method], number(design.ratio)
    z_alpha, z_power, effect = shown_digits(
        lambda a, b, delta: ((a + b) / method.signal(delta, design.ratio)) ** 2,
        [*design.z, design.effect],
        _two_decimals,
    )
    (root,) = shown_digits(np.square, [np.sqrt(design.exact_events)], _two_decimals)
    top, bottom = method.tex()
    filled_top, filled_bottom = method.tex(ratio, effect, r" \times ")
    total = f"{z_alpha} + {z_power}".replace("+ −", "- ")
    return Step(
        "Events needed",
        rf"A two-sided $\alpha = {number(design.alpha)}$ gives $z_{{1-\alpha/2}} = {z_alpha}$, and "
        rf"{percent(design.power)} power gives $z_{{1-\beta}} = {z_power}$. This is {method.title}.",
        rf"N_{{EV}} = \left[\frac{{(z_{{1-\alpha/2}} + z_{{1-\beta}})({top})}}{{{bottom}}}\right]^2",
        rf"N_{{EV}} = \left[\frac{{({total})({filled_top})}}{{{filled_bottom}}}\right]^2"
        f" = {root}^2 = {fixed(design.exact_events, 2)}",
        conclusion=f"Rounded up: **{design.events:,} events**, in both arms together.{_caution(design)}",
    )


def _power(design: Plan) -> Step:
    method = METHODS[design.method]
    events, effect, z_alpha = shown_digits(
        lambda count, delta, z: np.sqrt(count) * method.signal(delta, design.ratio) - z,
        [design.exact_events, design.effect, design.z[0]],
        three_decimals,
    )
    (z,) = shown_digits(NORMAL.cdf, [design.z[1]], three_decimals)
    top, bottom = method.tex()
    filled_top, filled_bottom = method.tex(number(design.ratio), effect, r" \times ")
    return Step(
        "Power",
        "The first term is where the log-rank $z$ is expected to land. Power is the probability that it "
        f"lands beyond the critical value. This is {method.title}, solved for power.",
        rf"z_{{EV}} = \sqrt{{N_{{EV}}}} \times \frac{{{bottom}}}{{{top}}} - z_{{1-\alpha/2}}, "
        r"\qquad \text{power} = \Phi(z_{EV})",
        [
            rf"z_{{EV}} = \sqrt{{{events}}} \times \frac{{{filled_bottom}}}{{{filled_top}}} - {z_alpha}"
            f" = {fixed(design.z[1], 3)}",
            rf"\text{{power}} = \Phi({z}) = {fixed(design.power, 3)}",
        ],
        conclusion=f"With {number(design.exact_events, 5)} events the power is "
        f"**{percent(design.power, 1)}**.",
    )


def _probability(design: Plan) -> Step:
    accrual, follow_up = design.accrual or 0.0, design.follow_up or 0.0
    unit = f" {label(design.unit)}" if design.unit else ""
    risks, shares, rates = np.array(design.risks), design.shares, np.array(design.arms.rates)
    columns: dict[str, Floats] = {} if design.arms.rates is None else {r"$\lambda_i$": rates}
    if design.probability == "median" or accrual == 0:
        why = (
            f"Formula 1 treats everyone as the middle recruit, who is followed for $A/2 + F = "
            f"{number(accrual)}/2 + {number(follow_up)} = {number(accrual / 2 + follow_up)}${unit}."
        )
        formula = r"p_i = 1 - S_i(A/2 + F)" + (r" = 1 - e^{-\lambda_i (A/2 + F)}" if columns else "")
        columns["$S_i(A/2 + F)$"] = 1 - risks
    else:
        why = (
            f"Recruits arrive evenly, so they are followed for between $F = {number(follow_up)}$ and $A + F "
            f"= {number(accrual + follow_up)}${unit}. Formula 2 averages their survival over that range."
        )
        formula = r"p_i = 1 - \frac{1}{A}\int_F^{A+F} S_i(u)\,du"
        if columns:
            formula += r" = 1 - \frac{e^{-\lambda_i F} - e^{-\lambda_i (A + F)}}{\lambda_i \, A}"
            columns[r"$e^{-\lambda_i F}$"] = np.exp(-rates * follow_up)
            columns[r"$e^{-\lambda_i (A + F)}$"] = np.exp(-rates * (accrual + follow_up))
            columns[r"$\lambda_i A$"] = rates * accrual
        columns["Mean survival"] = 1 - risks
    columns |= {"$p_i$": risks, "Proportion $w_i$": shares, "$w_i \\times p_i$": shares * risks}
    rows = [[arm, *(significant(values[i], 5) for values in columns.values())] for i, arm in enumerate(ARMS)]
    overall = significant(design.event_probability, 5)
    return Step(
        "The probability of an event",
        why + " Each arm then counts by its proportion of the subjects.",
        [formula, r"p_{EV} = w_0 p_0 + w_1 p_1, \qquad w_0 = \frac{1}{R + 1}, \quad w_1 = \frac{R}{R + 1}"],
        table=Table.of(
            ["Arm", *columns], rows, footer=["Total", *[""] * (len(columns) - 1), overall], left=[0]
        ),
        conclusion=f"{percent(design.event_probability, 1)} of subjects are expected to have the event.",
    )


def _subjects(design: Plan) -> Step:
    events, chance = shown_digits(np.divide, [design.exact_events, design.event_probability], _two_decimals)
    return Step(
        "Subjects needed",
        "Only some subjects have the event, so there must be more subjects than events.",
        r"N = \frac{N_{EV}}{p_{EV}}",
        rf"N = \frac{{{events}}}{{{chance}}} = {fixed(design.exact_subjects, 2)}",
        conclusion=f"Rounded up: **{design.sizes.table['subjects'].iloc[0]:,} subjects**.",
    )


def _events_expected(design: Plan) -> Step:
    factors = [
        design.arguments["subjects"],
        *design.sizes.table["divisor"].iloc[1:],
        design.event_probability,
    ]
    shown = shown_digits(lambda *values: np.prod(values), factors, _two_decimals)
    diluted = len(factors) > 2
    return Step(
        "Events expected",
        "Each subject brings that probability of an event."
        + (" Losses and crossovers first discount the subjects." if diluted else ""),
        r"N_{EV} = N \times "
        + (r"(1 - p_{\text{lof}})(1 - d_c - d_t)^2 \times " if diluted else "")
        + "p_{EV}",
        "N_{EV} = " + r" \times ".join(shown) + f" = {fixed(design.exact_events, 2)}",
    )
