"""The interaction model written two ways, the sums that lead from one to the other, and the test."""

from typing import TYPE_CHECKING, Any

import numpy as np

from kleinbaum.display import (
    Step,
    Table,
    Working,
    bracketed,
    fixed,
    label,
    maths,
    p_equals,
    p_text,
    percent,
    shown_digits,
    signed_sum,
)
from kleinbaum.methods.cox.stratified.dummies import stratum_values
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text

if TYPE_CHECKING:
    from kleinbaum.methods.cox.stratified.interaction import StrataInteraction

_MOST_TERMS = 6


def estimates_table(result: "StrataInteraction") -> Table:
    values, count, limit = result._estimates, result._places.shape[1], percent(result.level)

    def row(place: int) -> list[Any]:
        (i, g), line = divmod(place, count), values.iloc[place]
        where = [result.terms[i], result.strata._groups.name(g)]
        if result._places[i, g] < 0 or result._infinite[i, g]:
            return [*where, _no_estimate(result, i, g), *["–"] * 5]
        ratios = map(ratio_text, line[["ratio", "lower", "upper"]])
        return [*where, *map(coefficient_text, line[["coef", "se"]]), p_text(line["p_value"], 3), *ratios]

    headers = ["Term", "Stratum", "Coef.", "Robust SE" if result.reduced.robust else "Std. err.", "$P$"]
    return Table.build(
        [*headers, "Haz. ratio", f"{limit} lower", f"{limit} upper"], len(values), row, left={0, 1}
    )


def _no_estimate(result: "StrataInteraction", i: int, g: int) -> str:
    return "none" if result._places[i, g] < 0 else "∞" if result.coef.iloc[g, i] > 0 else "−∞"


def two_codings(result: "StrataInteraction") -> Working:
    steps = [*result.strata.working(), _products(result)]
    steps += [_sums(result, i) for i in range(min(len(result.terms), _MOST_TERMS))]
    return Working("Interaction with the strata", [*steps, _pieces(result), _test(result)])


def _products(result: "StrataInteraction") -> Step:
    full, common = result.full, r" + \alpha' W" * (len(result.terms) < len(result.reduced.coef))
    names = ", ".join(f"`{label(term)}`" for term in result.terms[:12]) + ", …" * (len(result.terms) > 12)
    rows = [[term, coefficient_text(full.coef[term]), coefficient_text(se)] for term, se in full.se.items()]
    return Step(
        "Fit the model with products",
        f"Let $X$ stand for {names}" + ", and $W$ for the terms that stay common" * bool(common) + ". Giving "
        "each stratum its own coefficients is the same as adding the products of $X$ with each dummy $Z_j$.",
        rf"h_{{0g}}(t) \exp(\beta_g' X{common}) = "
        rf"h_{{0g}}(t) \exp(\beta' X + \sum_j Z_j \gamma_j' X{common})",
        table=Table.of(["Term", "Coef.", "Std. err."], rows, left={0}),
        conclusion=rf"$\ln L = {fixed(full.loglik)}$.",
    )


def _sums(result: "StrataInteraction", i: int) -> Step:
    full, strata, own = result.full, stratum_values(result.strata._groups), result.coef.iloc[:, i]
    products = full.likelihood._design._spec.products
    places = np.array([k for k, product in enumerate(products) if product.place == result._chosen[i]])
    switched_on = np.column_stack([products[k].dummy.of(strata) for k in places]).astype(bool)

    def row(g: int) -> list[Any]:
        if result._places[i, g] < 0 or result._infinite[i, g]:
            return [g + 1, None, None, _no_estimate(result, i, g), "–", "–"]
        parts = full.coef.iloc[places[switched_on[g]]]
        shown = shown_digits(lambda *b: sum(b), parts.tolist(), coefficient_text)
        added = signed_sum(shown) + f" = {coefficient_text(parts.sum())}" * (len(parts) > 1)
        line = result._estimates.iloc[i * len(own) + g]
        ratio, lower, upper = map(ratio_text, line[["ratio", "lower", "upper"]])
        return [
            *(g + 1, ", ".join(parts.index), maths(added), *map(coefficient_text, line[["coef", "se"]])),
            f"{ratio} ({lower}, {upper})",
        ]

    headers = ["$g$", "Rows switched on", "Their sum", "Fitted directly", "Std. err."]
    return Step(
        f"Add up each stratum's coefficient of {label(result.terms[i])}",
        "A product counts only where its dummy is 1. The sum equals what the stratum gets when it is given "
        "a coefficient of its own."
        if i == 0
        else "The same dummies switch on this term's products.",
        r"\beta_g = \beta + \sum_j Z_j \gamma_j" if i == 0 else "",
        table=Table.build([*headers, f"HR ({percent(result.level)} limits)"], len(own), row, left={1}),
    )


def _pieces(result: "StrataInteraction") -> Step:
    groups = result.strata._groups
    reduced, full = (
        np.bincount(fit.likelihood._engine.sets.stratum, fit.likelihood._logs(fit._beta)[1], len(groups))
        for fit in (result.reduced, result._separate)
    )
    alone = len(result.terms) == len(result.reduced.coef)
    return Step(
        "Add up the log likelihoods",
        r"Each stratum has its own piece of $\ln L$."
        + " With every coefficient its own, a stratum's piece is that of a Cox model fitted to it alone."
        * alone,
        r"\ln L = \sum_g \ln L_g",
        table=Table.build(
            ["$g$", "Stratum", r"$\ln L_g$, common coefficients", r"$\ln L_g$, its own"],
            len(groups),
            lambda g: [g + 1, groups.name(g), fixed(reduced[g]), fixed(full[g])],
            footer=["All", None, fixed(reduced.sum()), fixed(full.sum())],
            left={1},
        ),
    )


def _test(result: "StrataInteraction") -> Step:
    size, count = result._places.shape
    fits = {"No interaction": result.reduced, "Interaction": result._separate}
    rows = [[name, len(fit.coef), fixed(fit.loglik), fixed(-2 * fit.loglik)] for name, fit in fits.items()]
    statistic, lost = fixed(result.statistic, 3), size * (count - 1) - result.df
    reduced, full = shown_digits(
        lambda r, f: r - f, [-2 * fit.loglik for fit in fits.values()], lambda x: fixed(x, 3), least=6
    )
    return Step(
        "Test for interaction",
        r"$H_0$: every $\beta_g$ is the same; that is, every $\gamma_j$ is 0. There is a degree of freedom "
        "for each product" + " that can be estimated" * bool(lost) + ".",
        numbers=[
            rf"\text{{LR}} = {reduced} - {bracketed(full)} = {statistic}",
            rf"\text{{df}} = {size} \times ({count} - 1){f' - {lost}' * bool(lost)} = {result.df}, \qquad "
            + p_equals(result.p_value),
        ],
        table=Table.of(["Model", "Coefficients", r"$\ln L$", r"$-2 \ln L$"], rows, left={0}),
        conclusion=" ".join([*result._cautions(label), result.reduced._caveat()]).strip(),
    )
