"""The Cox likelihood written out: each subject's hazard, the factors in symbols, and then in numbers."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum._errors import DataError, listed, quoted
from kleinbaum.data.subjects import subjects_in_words
from kleinbaum.display import (
    Block,
    Heading,
    Markup,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    maths,
    matrix,
    number,
    plural,
    signed_sum,
)
from kleinbaum.methods.core.newton import Evaluation
from kleinbaum.methods.cox.engine.ties import RULES
from kleinbaum.methods.cox.model import CoxModel
from kleinbaum.methods.cox.working import symbols
from kleinbaum.methods.cox.working.symbols import at_text, exp_text

_MOST_STRATA, _MOST_SETS, _MOST_COLUMNS, _FEW = 8, 30, 4, 8
_ONE_FAILURE = r"L_f = \frac{e^{\beta' x_i}}{\sum_{j \in R_f} e^{\beta' x_j}}"
_TIED = {
    "breslow": (
        "Breslow's rule divides each of the $m_f$ tied failures, $D_f$, by the whole risk set.",
        r"L_f = \frac{\prod_{i \in D_f} e^{\beta' x_i}}{(\sum_{j \in R_f} e^{\beta' x_j})^{m_f}}",
    ),
    "efron": (
        "Efron's rule lets the $m_f$ tied failures, $D_f$, leave the denominator together, a fraction at a "
        "time.",
        r"L_f = \frac{\prod_{i \in D_f} e^{\beta' x_i}}{\prod_{k=0}^{m_f-1} (\sum_{j \in R_f} e^{\beta' x_j}"
        r" - \frac{k}{m_f} \sum_{i \in D_f} e^{\beta' x_i})}",
    ),
    "discrete": (
        "The discrete rule compares the $m_f$ tied failures, $D_f$, with every group $Q$ of that size at "
        "risk.",
        r"L_f = \frac{\prod_{i \in D_f} e^{\beta' x_i}}{\sum_Q \prod_{j \in Q} e^{\beta' x_j}}",
    ),
    "marginal": (
        "The marginal rule adds up the probabilities of every order in which the tied failures, $D_f$, could "
        "have come. That sum is an integral, in which $a_i$ is a failure's hazard over the total of those "
        "who survive.",
        r"L_f = \int_0^\infty e^{-u} \prod_{i \in D_f} (1 - e^{-a_i u}) \, du",
    ),
}


def legend(model: CoxModel) -> str:
    """Which symbol is which term's coefficient."""
    count = len(model.terms)
    pairs = [f"${symbols.coefficient(j, count)}$ for `{label(t)}`" for j, t in enumerate(model.terms[:12])]
    return (
        f"Coefficients: {', '.join(pairs)}{', …' if count > 12 else ''}."
        if count
        else "There are no coefficients."
    )


def model_formula(model: CoxModel) -> str:
    hazard, baseline = ("h_g", "h_{0g}") if model.strata.columns else ("h", "h_0")
    covariates = "X(t)" if model.engine.varying else "X"
    exponent = symbols.exponent(model.terms)
    if model.design.offset is not None:
        exponent = rf"{exponent} + \text{{offset}}" if model.terms else r"\text{offset}"
    return rf"{hazard}(t, {covariates}) = {baseline}(t) \exp({exponent})"


def factor_formula(model: CoxModel, has_ties: bool) -> tuple[str, str]:
    """A sentence on ties and weights, if one is needed, and the formula of a factor."""
    note, formula = _TIED[model.ties] if has_ties else ("", _ONE_FAILURE)
    if model.data.weights is not None:
        note += (
            " A row's weight multiplies its term in each sum, and is the power of its term above the line."
        )
    if model.design.offset is not None:
        note += r" Here $\beta' x$ includes the offset, a term whose coefficient is fixed at 1."
    return note, formula


def factor_by_factor(model: CoxModel, beta: Floats, derivatives: bool) -> Working:
    return Working("The Cox likelihood", _steps(model, beta, derivatives))


def one_subject(model: CoxModel, beta: Floats, subject: Hashable) -> Working:
    engine, names = model.engine, np.asarray(model.data.subject_names).tolist()
    if subject not in names:
        raise DataError(
            f"There is no subject {quoted(subject)}. The subjects are {listed(dict.fromkeys(names))}."
        )
    sets, terms = engine.sets, model.terms[:_FEW]
    own = [row for row, place in enumerate(engine.order) if names[place] == subject]
    visits = sorted((sets.times[k], k, row) for row in own for k in range(sets.start[row], sets.stop[row]))

    def cells(i: int) -> list[object]:
        time, k, row = visits[i]
        rows, covariates, fails = engine.members(k, as_given=True)
        x, baseline = covariates[rows == row][0], _baseline(model, sets.stratum[k], number(time))
        offset = model.offset[engine.order[row]]
        hazard = maths(r"\, ".join([baseline, *_relative_hazard(x, offset)]))
        return [time, *x[:_FEW], hazard, fixed(x @ beta + offset), "yes" if fails[rows == row][0] else "no"]

    step = Step(
        "Read the covariates at each failure time",
        "A subject is in a denominator at every failure during their follow-up, each time with the values of "
        f"that time. {legend(model)} The exponent is worked out at {at_text(beta)}.",
        model_formula(model),
        table=Table.build(
            ["$t_{(f)}$", *map(label, terms), "Hazard", "Exponent", "Fails"],
            len(visits),
            cells,
            most=_MOST_SETS,
        ),
    )
    return Working(f"The hazard of subject {label(subject)}", [step])


def _steps(model: CoxModel, beta: Floats, derivatives: bool) -> Iterator[Step]:
    sets, groups = model.engine.sets, model.strata
    total, (log_total, logs) = model.evaluate(beta), model.log_factors(beta)
    yield _hazards(model)
    with_events = np.flatnonzero(np.diff(sets.bounds))
    for place, stratum in enumerate(with_events[:_MOST_STRATA]):
        span = range(sets.bounds[stratum], sets.bounds[stratum + 1])
        where = f": {label(groups.name(stratum))}" if groups.columns else ""
        yield _in_symbols(model, span, where, explain=place == 0)
        yield _in_numbers(model, span, where, beta, log_total, logs)
    if groups.columns:
        yield _over_strata(model, logs, max(len(with_events) - _MOST_STRATA, 0))
    if derivatives and len(beta):
        yield _derivatives(model, beta, total)


def _baseline(model: CoxModel, stratum: int, time: str) -> str:
    return (
        f"h_{{0{',' if stratum > 8 else ''}{stratum + 1}}}({time})"
        if model.strata.columns
        else f"h_0({time})"
    )


def _relative_hazard(x: Floats, offset: float) -> list[str]:
    """Its factors in symbols, leaving out any that is 1."""
    factors = symbols.multiplier(x), f"e^{{{number(offset)}}}" if offset else "1"
    return [factor for factor in factors if factor != "1"]


def _hazards(model: CoxModel) -> Step:
    data, design, groups = model.data, model.design, model.strata
    varying, names, count = model.engine.varying, data.subject_names, len(model.terms)
    before: dict[str, np.ndarray] = {"Stratum $g$": groups.codes + 1} if groups.columns else {}
    before |= {"Entry": data.entries} if data.entry is not None else {}
    before |= {"Time": data.times, "Status": data.failed.astype(int)}
    before |= {"Weight": data.case_weights} if data.weights is not None else {}
    before |= {"Offset": design.offset} if design.offset is not None else {}
    order, offset = np.lexsort((~data.failed, data.times, groups.codes)), model.offset

    def row(place: int) -> list[object]:
        i = order[place]
        x = np.append(design.matrix[i], np.zeros(len(varying)))
        parts = [_baseline(model, groups.codes[i], "t"), *_relative_hazard(x, offset[i])]
        parts += [
            f"e^{{{symbols.coefficient(j, count)} X_{{{j + 1}}}(t)}}" for j in range(len(design.names), count)
        ]
        cells = [*(values[i] for values in before.values()), *design.matrix[i, :_FEW]]
        return [names[i], *cells, maths(r"\, ".join(parts))]

    changing = "".join(
        f" $X_{{{len(design.names) + j + 1}}}(t)$ is "
        f"`{label(term.name if callable(term.recipe) else term.recipe)}`."
        for j, term in enumerate(varying)
    )
    if varying:
        changing += (
            " At each failure, everyone at risk is given the value for *that* time, not for their own."
        )
    headers = ["Subject", *before, *map(label, design.names[:_FEW]), "Hazard"]
    return Step(
        "Write down each subject's hazard",
        "Each hazard is the baseline times a relative hazard, which the covariates set. "
        f"{legend(model)}{changing}",
        model_formula(model),
        table=Table.build(headers, data.n, row, left={0, len(headers) - 1}, most=_MOST_SETS),
    )


def _factor(model: CoxModel, k: int, baseline: str = "") -> str:
    engine = model.engine
    rows, x, fails = engine.members(k, as_given=True)
    return symbols.factor(
        x, engine.sets.weights[rows], fails, model.offset[engine.order[rows]], engine.ties, baseline
    )


def symbol_table(
    model: CoxModel, span: Sequence[int], *, with_strata: bool = False, uncancelled: bool = False
) -> Table:
    engine, names = model.engine, np.asarray(model.data.subject_names)
    sets = engine.sets

    def row(place: int) -> list[object]:
        k = span[place]
        stratum = sets.stratum[k]
        who = (
            symbols.some_names(list(names[engine.order[rows]])) for rows in (sets.failing(k), sets.members(k))
        )
        baselines = ([_baseline(model, stratum, number(sets.times[k]))] if uncancelled else []) + [""]
        return [
            *([model.strata.name(stratum)] if with_strata else []),
            *(k - sets.bounds[stratum] + 1, sets.times[k], *who),
            *(maths(rf"\displaystyle {_factor(model, k, baseline)}") for baseline in baselines),
        ]

    headers = [*(["Stratum"] if with_strata else []), "$f$", "$t_{(f)}$", "Fails", "Risk set $R_f$"]
    headers += [*(["Hazard over total hazard"] if uncancelled else []), "$L_f$"]
    left = {0, *range(3, len(headers))} if with_strata else set(range(2, len(headers)))
    return Table.build(headers, len(span), row, left=left, most=_MOST_SETS)


def _in_symbols(model: CoxModel, span: range, where: str, explain: bool) -> Step:
    sets = model.engine.sets
    note, formula = factor_formula(model, len(sets) < model.data.n_events)
    why = (
        "Given that someone in the risk set $R_f$ fails at $t_{(f)}$, the probability that it is subject $i$ "
        "is their hazard over the total hazard. The baseline is in every term, so it cancels. Someone "
        "censored has no factor, but is in every denominator up to their time."
    ) + (" Subjects are compared only within their own stratum." if model.strata.columns else "")
    is_small = len(span) <= _FEW and sets.total(np.ones(len(sets.start)))[span].max() <= _FEW
    product = r" \times ".join(_factor(model, k) for k in span) if is_small and len(span) <= 4 else ""
    return Step(
        f"One factor for each failure time{where}",
        f"{why} {note}".strip() if explain else "The same, with this stratum's own baseline and risk sets.",
        formula if explain else (),
        table=symbol_table(model, span, uncancelled=bool(is_small)),
        conclusion=f"So $L{'_g' if where else ''} = {product}$." if product else "",
    )


def _in_numbers(
    model: CoxModel, span: range, where: str, beta: Floats, log_total: Floats, logs: Floats
) -> Step:
    engine, sets = model.engine, model.engine.sets

    def row(place: int) -> list[object]:
        k = span[place]
        rows, x, fails = engine.members(k, as_given=True)
        weight, m = sets.events[k], int(fails.sum())
        predictor = x[fails] @ beta + model.offset[engine.order[rows[fails]]]
        above = float(sets.weights[rows][fails] @ predictor)
        below: str = exp_text(above - logs[k])
        if weight != 1 and (m == 1 or engine.ties == "breslow"):
            below = maths(f"({exp_text(log_total[k])})^{{{number(weight)}}}")
        elif engine.ties == "efron" and 1 < m == weight <= 4:
            own = sets.weights[rows][fails] @ np.exp(predictor - log_total[k])
            below = " × ".join(exp_text(log_total[k] + np.log1p(-own * j / m)) for j in range(m))
        fraction = ["–", "–"] if engine.ties == "marginal" and m > 1 else [exp_text(above), below]
        return [
            place + 1,
            sets.times[k],
            sets.at_risk[k],
            weight,
            *fraction,
            exp_text(logs[k]),
            fixed(logs[k], 5),
        ]

    total, name = logs[span].sum(), "L_g" if where else "L"
    headers = ["$f$", "$t_{(f)}$", "$n_f$", "$m_f$", "Numerator", "Denominator", "$L_f$", r"$\ln L_f$"]
    footer = ["All", *[None] * 5, exp_text(total), fixed(total, 5)]
    return Step(
        f"Put in the numbers{where}",
        f"At {at_text(beta)} each factor is a number. The factors multiply, so their logarithms add.",
        rf"{name} = \prod_f L_f, \qquad \ln {name} = \sum_f \ln L_f",
        table=Table.build(headers, len(span), row, footer=footer, most=_MOST_SETS),
        conclusion=rf"$\ln {name} = {fixed(total, 4)}$.",
    )


def _over_strata(model: CoxModel, logs: Floats, unshown: int) -> Step:
    groups, data = model.strata, model.data
    parts = np.bincount(model.engine.sets.stratum, logs, len(groups))
    rows, events = np.bincount(groups.codes), np.bincount(groups.codes, data.failed)
    return Step(
        "Multiply the strata together",
        "The strata share their coefficients and nothing else. One without failures contributes a factor of "
        "1." + (f" The factors of {unshown:,} strata are not written out above." if unshown else ""),
        r"L = \prod_g L_g, \qquad \ln L = \sum_g \ln L_g",
        rf"\ln L = {signed_sum((fixed(part, 5) for part in parts), 6)} = {fixed(parts.sum(), 4)}",
        Table.build(
            ["$g$", "Stratum", "Rows", "Events", "$L_g$", r"$\ln L_g$"],
            len(groups),
            lambda g: [g + 1, groups.name(g), rows[g], events[g], exp_text(parts[g]), fixed(parts[g], 5)],
            footer=["All", None, data.n, data.n_events, exp_text(parts.sum()), fixed(parts.sum(), 5)],
            left={1},
        ),
    )


def _derivatives(model: CoxModel, beta: Floats, total: Evaluation) -> Step:
    engine, names = model.engine, model.terms[:_MOST_COLUMNS]
    sets = engine.sets

    def cells(part: Evaluation) -> list[str]:
        values = (*part.score[: len(names)], *np.diag(part.information)[: len(names)])
        return [fixed(value, 5) for value in values]

    def row(k: int) -> list[object]:
        where = [sets.stratum[k] + 1] if model.strata.columns else []
        return [*where, sets.times[k], sets.at_risk[k], sets.events[k], *cells(engine.factor(k, beta))]

    headers = [*(["$g$"] if model.strata.columns else []), "$t_{(f)}$", "$n_f$", "$m_f$"]
    footer = [Markup("All"), *[None] * (len(headers) - 1), *cells(total)]
    headers += [f"${symbol}_f$: {label(name)}" for symbol in "UI" for name in names]
    adjusted = engine.ties != "breslow" and len(sets) < model.data.n_events
    whole = rf"U = {matrix(total.score, number)}, \qquad I = {matrix(total.information, number)}"
    return Step(
        "Find the slope and the curvature",
        r"Weight each member of a risk set in proportion to its hazard, to get a mean $\bar x_f$ and a "
        "variance $V_f$. The score $U$ adds up how far each failure lies from that mean; the information $I$ "
        "adds up the "
        "variances." + (" At a tie, the rule in use adjusts both." if adjusted else ""),
        r"U = \sum_f \sum_{i \in D_f} (x_i - \bar x_f), \qquad I = \sum_f m_f V_f",
        whole if 1 < len(beta) <= _MOST_COLUMNS else (),
        Table.build(headers, len(sets), row, footer=footer, most=_MOST_SETS),
    )


def description(model: CoxModel) -> str:
    """The sample, the rule for ties and the strata, in a sentence or two."""
    data = model.data
    text = f"{subjects_in_words(data)}, {plural(data.n_events, 'event')}"
    if data.weights is not None:
        text += f" (weighted by `{label(data.weights)}`: {number(data.case_weights[data.failed].sum())})"
    text += f". Ties: {RULES[model.ties]}."
    if model.strata.columns:
        names = ", ".join(f"`{label(name)}`" for name in model.strata.columns)
        text += f" Stratified by {names} ({plural(len(model.strata), 'stratum', 'strata')})."
    design = model.design
    for term, used in design.inputs.items():
        if term.startswith("offset(") and design.offset is not None:
            text += f" `{label(term)}` has its coefficient fixed at 1."
        elif term not in design.terms and set(used) <= set(model.strata.columns):
            text += f" The main effect of `{label(term)}` is part of the baseline hazards."
    return text


def printout(model: CoxModel) -> Iterator[Block]:
    yield Heading("Cox partial likelihood")
    yield Paragraph(f"{description(model)} {legend(model)}")
    yield symbol_table(model, range(len(model.engine.sets)), with_strata=bool(model.strata.columns))
