"""The interaction model written two ways, the sums that lead from one to the other, and the test."""

from collections.abc import Callable, Iterator

import numpy as np

from kleinbaum.display import (
    Block,
    Heading,
    Paragraph,
    Step,
    Table,
    Working,
    bracketed,
    fixed,
    label,
    limit_headers,
    maths,
    p_equals,
    p_text,
    percent,
    plural,
    shown_digits,
    signed_sum,
    three_decimals,
)
from kleinbaum.methods.cox.stratified.estimate import Interaction
from kleinbaum.methods.cox.stratified.products import products_in
from kleinbaum.methods.cox.stratified.strata.dummies import stratum_values
from kleinbaum.methods.cox.stratified.strata.working import formed_and_coded
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text

_MOST_TERMS, _EVENTS_PER_COEFFICIENT = 6, 5


def estimates_table(result: Interaction) -> Table:
    values, count = result.estimates, result.places.shape[1]

    def row(place: int) -> list[object]:
        (i, g), line = divmod(place, count), values.iloc[place]
        where = [result.terms[i], result.strata.groups.name(g)]
        if result.places[i, g] < 0 or result.infinite[i, g]:
            return [*where, _no_estimate(result, i, g), *["–"] * 5]
        ratios = map(ratio_text, line[["ratio", "lower", "upper"]])
        return [*where, *map(coefficient_text, line[["coef", "se"]]), p_text(line["p_value"], 3), *ratios]

    headers = ["Term", "Stratum", "Coef.", "Robust SE" if result.reduced.robust else "Std. err.", "$P$"]
    return Table.build([*headers, "Haz. ratio", *limit_headers(result.level)], len(values), row, left={0, 1})


def _no_estimate(result: Interaction, i: int, g: int) -> str:
    return "none" if result.places[i, g] < 0 else "∞" if result.coef.iloc[g, i] > 0 else "−∞"


def two_codings(result: Interaction) -> Working:
    steps = [*formed_and_coded(result.strata), _products(result)]
    steps += [_sums(result, i) for i in range(min(len(result.terms), _MOST_TERMS))]
    return Working("Interaction with the strata", [*steps, _pieces(result), _test(result)])


def _products(result: Interaction) -> Step:
    full, common = result.full, (r" + \alpha' W" if len(result.terms) < len(result.reduced.coef) else "")
    names = ", ".join(f"`{label(term)}`" for term in result.terms[:12]) + (
        ", …" if len(result.terms) > 12 else ""
    )
    rows = [[term, coefficient_text(full.coef[term]), coefficient_text(se)] for term, se in full.se.items()]
    return Step(
        "Fit the model with interaction terms",
        f"Let $X$ stand for {names}"
        + (", and $W$ for the terms that stay common" if common else "")
        + ". Giving "
        "each stratum its own coefficients is the same as adding interaction terms between $X$ and each "
        "indicator $Z_j$.",
        rf"h_{{0g}}(t) \exp(\beta_g' X{common}) = "
        rf"h_{{0g}}(t) \exp(\beta' X + \sum_j Z_j \gamma_j' X{common})",
        table=Table.of(["Term", "Coef.", "Std. err."], rows, left={0}),
        conclusion=rf"$\ln L = {fixed(full.loglik)}$.",
    )


def _sums(result: Interaction, i: int) -> Step:
    full, strata, own = result.full, stratum_values(result.strata.groups), result.coef.iloc[:, i]
    products = products_in(full.model)
    places = np.array([k for k, product in enumerate(products) if product.place == result.chosen[i]])
    switched_on = np.column_stack([products[k].dummy.of(strata) for k in places]).astype(bool)

    def row(g: int) -> list[object]:
        if result.places[i, g] < 0 or result.infinite[i, g]:
            return [g + 1, None, None, _no_estimate(result, i, g), "–", "–"]
        parts = full.coef.iloc[places[switched_on[g]]]
        shown = shown_digits(lambda *b: sum(b), parts.tolist(), coefficient_text)
        added = signed_sum(shown) + (f" = {coefficient_text(parts.sum())}" if len(parts) > 1 else "")
        line = result.estimates.iloc[i * len(own) + g]
        ratio, lower, upper = map(ratio_text, line[["ratio", "lower", "upper"]])
        return [
            *(g + 1, ", ".join(parts.index), maths(added), *map(coefficient_text, line[["coef", "se"]])),
            f"{ratio} ({lower}, {upper})",
        ]

    headers = ["$g$", "Rows switched on", "Their sum", "Fitted directly", "Std. err."]
    return Step(
        f"Add up each stratum's coefficient of {label(result.terms[i])}",
        "An interaction term counts only where its indicator is 1. The sum equals what the stratum gets when "
        "it is given a coefficient of its own."
        if i == 0
        else "The same indicators switch on this term's interactions.",
        r"\beta_g = \beta + \sum_j Z_j \gamma_j" if i == 0 else "",
        table=Table.build([*headers, f"HR ({percent(result.level)} CI)"], len(own), row, left={1}),
    )


def _pieces(result: Interaction) -> Step:
    groups = result.strata.groups
    reduced, full = (
        np.bincount(fit.sets.stratum, fit.model.log_factors(fit.beta)[1], len(groups))
        for fit in (result.reduced, result.separate)
    )
    alone = len(result.terms) == len(result.reduced.coef)
    return Step(
        "Add up the log likelihoods",
        r"Each stratum has its own piece of $\ln L$."
        + (
            " With every coefficient its own, a stratum's piece is that of a Cox model fitted to it alone."
            if alone
            else ""
        ),
        r"\ln L = \sum_g \ln L_g",
        table=Table.build(
            ["$g$", "Stratum", r"$\ln L_g$, common coefficients", r"$\ln L_g$, its own"],
            len(groups),
            lambda g: [g + 1, groups.name(g), fixed(reduced[g]), fixed(full[g])],
            footer=["All", None, fixed(reduced.sum()), fixed(full.sum())],
            left={1},
        ),
    )


def _test(result: Interaction) -> Step:
    size, count = result.places.shape
    fits = {"No interaction": result.reduced, "Interaction": result.separate}
    rows = [[name, len(fit.coef), fixed(fit.loglik), fixed(-2 * fit.loglik)] for name, fit in fits.items()]
    statistic, lost = fixed(result.statistic, 3), size * (count - 1) - result.df
    reduced, full = shown_digits(
        lambda r, f: r - f, [-2 * fit.loglik for fit in fits.values()], three_decimals, least=6
    )
    return Step(
        "Test for interaction",
        r"$H_0$: every $\beta_g$ is the same; that is, every $\gamma_j$ is 0. There is a degree of freedom "
        "for each interaction term" + (" that can be estimated" if lost else "") + ".",
        numbers=[
            rf"\text{{LR}} = {reduced} - {bracketed(full)} = {statistic}",
            rf"\text{{df}} = {size} \times ({count} - 1){f' - {lost}' if lost else ''} = {result.df}, \qquad "
            + p_equals(result.p_value),
        ],
        table=Table.of(["Model", "Coefficients", r"$\ln L$", r"$-2 \ln L$"], rows, left={0}),
        conclusion=" ".join([*cautions(result, label), result.reduced.caveat]).strip(),
    )


def cautions(result: Interaction, quote: Callable[[str], str]) -> Iterator[str]:
    """What the strata are too thin for, in sentences. ``quote`` protects the user's text."""
    name, events = result.strata.groups.name, result.strata.counts["events"].to_numpy()

    def some(items: list[str]) -> str:
        return "; ".join(items[:3]) + (f"; and {len(items) - 3:,} more" if len(items) > 3 else "")

    if lost := [f"{quote(result.terms[i])} in {quote(name(g))}" for i, g in np.argwhere(result.places < 0)]:
        yield (
            f"The data cannot estimate {some(lost)}. The stratum has no failures, or the term does not "
            "vary by itself there. The degrees of freedom allow for this."
        )
    own = (result.places >= 0).sum(axis=0)
    thin = [g for g in np.argsort(events, kind="stable") if events[g] < _EVENTS_PER_COEFFICIENT * own[g]]
    if thin:
        counts = some([f"{quote(name(g))} has {plural(events[g], 'event')}" for g in thin])
        yield (
            f"With under {_EVENTS_PER_COEFFICIENT} events for each of a stratum's coefficients, its "
            f"estimates are unstable and the test tends to reject too often: {counts}."
        )


def printout(result: Interaction) -> Iterator[Block]:
    yield Heading("Do the strata share their coefficients?")
    yield estimates_table(result)
    yield Paragraph(
        f"Against common coefficients: LR = {fixed(result.statistic, 3)} on {result.df} df, "
        f"{p_equals(result.p_value)}. {result.reduced.caveat}".strip()
    )
    yield from map(Paragraph, cautions(result, label))
