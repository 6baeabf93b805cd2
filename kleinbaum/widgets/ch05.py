"""Chapter 5: the stratified Cox model."""

import warnings
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError, DataWarning, FitWarning, check_choice
from kleinbaum.display import Table, fixed, forest, four_lines, label, p_equals, plots, plural, record_of
from kleinbaum.methods.core.tail_areas import chi_square_p
from kleinbaum.methods.inference.summary import ratio_text, wald_table
from kleinbaum.widgets.controls import menu, slider, stops, switches, tick
from kleinbaum.widgets.panel import Panel

__all__ = ["build_strata", "four_models", "recode_strata", "shared_or_separate", "split_risk_sets"]

_MOST_STRATA = 4


def four_models() -> Panel:
    """Log–log curves with sex as a covariate or as strata, with or without interaction."""

    def draw(
        ax: Any, stratified: bool, product: bool, effect: float, extra: float, shape: float
    ) -> list[str]:
        slope, gaps = shape if stratified else 1.0, (effect, effect + extra * product)
        four_lines.draw(ax, ("men", "women"), ("treated", "placebo"), slope, gaps)
        exponent = r"\beta_1 \text{rx}" + (r" + \beta_2 \text{sex}" if not stratified else "")
        exponent += r" + \gamma \, \text{rx} \times \text{sex}" if product else ""
        men, women = (fixed(np.exp(gap), 2) for gap in gaps)
        return [
            rf"${'h_{0g}' if stratified else 'h_0'}(t) \exp({exponent})$",
            (
                "The sexes' lines are **parallel**. "
                if slope == 1
                else "The sexes' lines are **not parallel**. "
            )
            + (
                f"The two gaps are **equal**: the hazard ratio is {men} for both."
                if np.isclose(*gaps)
                else f"The two gaps **differ**: the hazard ratio is {men} for men and {women} for women."
            ),
        ]

    controls = {
        "stratified": menu("Sex is", {"a covariate": False, "the strata": True}, True),
        "product": tick("Interaction rx × sex"),
        "effect": slider("Placebo's β₁", 0.0, 1.4, 0.8, 0.1),
        "extra": slider("Interaction γ", -1.0, 1.0, 0.8, 0.1),
        "shape": slider("Slope of women's stratum", 0.2, 2.0, 1.8, 0.1),
    }
    question = (
        "Stratifying gives the women their own baseline hazard. Does it also give them their own hazard "
        "ratio?"
    )
    return Panel(question, draw, controls, size=(7.2, 3.1))


def split_risk_sets() -> Panel:
    """Six people moved between two strata, and the likelihood that they then make."""
    people = pd.DataFrame(
        {
            "name": ["Ada", "Ben", "Cleo", "Dev", "Elif", "Femi"],
            "time": [2, 3, 4, 6, 7, 9],
            "status": [1, 1, 1, 0, 1, 1],
            "smoke": [1, 1, 0, 1, 0, 1],
        }
    )
    grid = np.linspace(-3, 3, 31)

    @cache
    def built(moved: tuple[int, ...], stretch: float) -> tuple[kb.CoxLikelihood, list[float]]:
        second = people.index.isin(moved)
        frame = people.assign(stratum=second + 1, time=people["time"] * np.where(second, stretch, 1))
        likelihood = kb.cox_likelihood(kb.SurvivalData(frame, id="name"), "smoke", "stratum")
        return likelihood, [likelihood.loglik(beta) for beta in grid]

    def draw(axes: Any, moved: tuple[int, ...], beta: float, stretch: float) -> list[Any]:
        likelihood, curve = built(moved, stretch)
        frame = likelihood.data.frame.sort_values(["stratum", "time"])
        for place, person in enumerate(frame.itertuples()):
            look, height = plots.look(person.stratum - 1), -place - 0.6 * (person.stratum - 1)
            axes[0].plot([0, person.time], [height, height], **look)
            mark = {
                "marker": "X" if person.status else "o",
                "mfc": look["color"] if person.status else "white",
            }
            axes[0].plot(person.time, height, color=look["color"], markersize=8, **mark)
            axes[0].text(
                person.time + 0.6, height, person.name + (", smoker" if person.smoke else ""), va="center"
            )
        axes[0].set(xlim=(0, 26), ylim=(-6.2, 0.7))
        strata = frame["stratum"].to_numpy()
        axes[0].set_yticks(-np.arange(6) - 0.6 * (strata - 1), strata.astype(str))
        plots.finish(axes[0], "Time (years); × fails, ○ is censored", "Stratum")
        axes[1].plot(grid, curve, color=plots.GREEN, lw=2)
        axes[1].plot(beta, likelihood.loglik(beta), "o", color=plots.BLACK)
        axes[1].set(xlim=(-3, 3), ylim=(-12, 0.5))
        plots.finish(axes[1], "β for smoking", "ln L")
        factors, failing = likelihood.factors(beta), frame[frame["status"] == 1]
        rows = [["Stratum", *failing["stratum"]], ["At risk in it", *factors["at_risk"]]]
        rows.append(["Factor", *(fixed(factor, 3) for factor in factors["factor"])])
        return [
            rf"$\ln L = {fixed(likelihood.loglik(beta), 3)}$. Someone who fails with nobody else at risk in "
            "their stratum has the factor 1, which says nothing.",
            Table.of(["Who fails", *failing["name"]], rows, left={0}),
        ]

    controls = {
        "moved": switches("In stratum 2:", dict(zip(people["name"], range(6), strict=True)), (1, 4, 5)),
        "beta": slider("β", -3.0, 3.0, 0.7, 0.1),
        "stretch": slider("Multiply stratum 2's times by", 0.5, 2.0, 1.0, 0.25),
    }
    question = "If everyone in stratum 2 lived twice as long, would the likelihood change?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 2.6))


def build_strata() -> Panel:
    """The lung cancer trial cut into more and more strata: the common hazard ratio, and each one's own."""
    vets = datasets.load("vets").assign(cell="large + 2 * adeno + 3 * small", older="age >= 60")

    @cache
    def analysed(strata: tuple[str, ...], cut: int) -> tuple[kb.CoxFit, kb.StrataInteraction | None]:
        fit = kb.cox(vets.assign(able=vets.frame["perf"] >= cut), "tx + age", list(strata))
        with warnings.catch_warnings():  # thin strata are the point, and the words below count them
            for category in (DataWarning, FitWarning):
                warnings.simplefilter("ignore", category)
            return fit, kb.strata_interaction(fit, "tx") if strata else None

    def draw(axes: Any, strata: tuple[str, ...], cut: int) -> str:
        fit, test = analysed(strata, cut)
        ratio, lower, upper = fit.to_frame().loc["tx", ["ratio", "lower", "upper"]]
        events = test.strata.table["events"].to_numpy() if test else np.array([vets.n_events])
        places = np.arange(1, len(events) + 1)
        axes[0].vlines(places, 0, events, color=plots.BLUE, lw=min(30, 170 / len(events)), capstyle="butt")
        axes[0].set_ylim(0, 130)
        axes[1].axhspan(lower, upper, color=plots.ORANGE, alpha=0.25, lw=0, label="common ratio's 95% CI")
        words = f"The common hazard ratio is **{fixed(ratio, 2)}** ({fixed(lower, 2)} to {fixed(upper, 2)})."
        if test:
            usable = test.table["se"].notna().to_numpy() & ~record_of(test).infinite[0]
            own = test.table[usable]
            axes[1].vlines(places[usable], own["lower"], own["upper"], color=plots.BLUE)
            axes[1].plot(places[usable], own["ratio"], "o", color=plots.BLUE, markersize=4)
            words += (
                f" There are **{len(events)} strata**, the smallest with {plural(events.min(), 'death')}."
                + (f" In {np.sum(~usable)} of them there is no finite ratio." if not usable.all() else "")
                + f" The test of interaction with treatment has {test.df} df."
            )
        axes[1].set(yscale="log", ylim=(0.01, 300))
        axes[1].set_yticks([0.01, 0.1, 1, 10, 100], ["0.01", "0.1", "1", "10", "100"])
        axes[1].minorticks_off()
        for ax, title in zip(axes, ("Deaths", "Hazard ratio for treatment"), strict=True):
            ax.set(xlim=(0.4, len(events) + 0.6), xticks=places[:: len(events) // 9 + 1])
            plots.finish(ax, "Stratum", title, legend="upper left")
        return words

    variables = {"performance": "able", "cell type": "cell", "prior therapy": "priortx", "age 60+": "older"}
    controls = {
        "strata": switches("Stratify by:", variables, ("able", "cell")),
        "cut": slider("Cut performance at", 30, 90, 60, 10),
    }
    question = (
        "With more strata, which loses more precision: the common hazard ratio, or the stratum-specific ones?"
    )
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.0))


def _few_strata(fit: kb.CoxFit | None, term: str | None) -> tuple[kb.StrataInteraction, str, list[str]]:
    """The interaction model, the term to follow, and the strata's names."""
    test = kb.strata_interaction(
        kb.cox(datasets.load("anderson"), "rx + logwbc", "sex") if fit is None else fit
    )
    if len(test.coef) > _MOST_STRATA or len(test.terms) < len(test.reduced.coef):
        raise DataError(f"This takes a fit with up to {_MOST_STRATA} strata and no varying terms.")
    if test.coef.isna().any(axis=None) or record_of(test).infinite.any():
        raise DataError("Some stratum has no finite coefficient of its own. See kb.strata_interaction(fit).")
    names = [record_of(test).strata.groups.name(g) for g in range(len(test.coef))]
    return test, test.terms[0] if term is None else check_choice("term", term, test.terms), names


def recode_strata(fit: kb.CoxFit | None = None, term: str | None = None) -> Panel:
    """The rows of a printout with interaction terms under other codings, and their sum in one stratum."""
    test, term, names = _few_strata(fit, term)
    likelihood, count = test.reduced.likelihood, len(names)
    chosen, x = test.terms.index(term), record_of(likelihood).design.matrix

    def codes(reference: int, off: int) -> Any:
        """For each stratum, what multiplies the main effect and each interaction coefficient."""
        return np.column_stack([np.ones(count), np.delete(np.eye(count), reference, axis=1) + off])

    @cache
    def refitted(reference: int, off: int) -> tuple[Any, float]:
        products = x[:, :, None] * codes(reference, off)[record_of(likelihood).strata.codes][:, None, :]
        columns = {f"product_{j}": column for j, column in enumerate(products.reshape(len(x), -1).T)}
        full = kb.cox(
            likelihood.data.assign(**columns), " + ".join(columns), likelihood.strata, likelihood.ties
        )
        return full.coef.to_numpy().reshape(-1, count)[chosen], full.loglik

    ends = np.concatenate(
        [
            (codes(reference, off) * refitted(reference, off)[0]).cumsum(axis=1).ravel()
            for reference in range(count)
            for off in (0, 1)
        ]
    )
    low, high = min(ends.min(), 0), max(ends.max(), 0)

    def draw(ax: Any, stratum: int, reference: int, off: int) -> list[Any]:
        (coef, loglik), values = refitted(reference, off), codes(reference, off)[stratum]
        parts, places = coef * values, np.arange(count)
        total = parts.sum()
        ax.barh(places, parts, 0.6, left=parts.cumsum() - parts, color=plots.SKY)
        ax.barh(count, total, 0.6, color=plots.ORANGE, hatch="//", edgecolor="white")
        plots.guide(ax, x=0)
        plots.guide(ax, x=total)
        ax.set(xlim=(low - (high - low) / 20, high + (high - low) / 20), ylim=(count + 0.5, -0.5))
        ax.set_yticks(
            range(count + 1), ["main effect", *(f"interaction {j}" for j in places[1:]), "their sum"]
        )
        alt = "A bar for each row's contribution, laid end to end, and a bar for their sum."
        plots.finish(ax, f"Contribution to the stratum's coefficient of {plots.text(term)}", "", alt=alt)
        terms = [term, *(f"{term} × indicator for {name}" for g, name in enumerate(names) if g != reference)]
        rows = [[terms[j], fixed(coef[j], 3), values[j], fixed(parts[j], 3)] for j in places]
        on = set(np.flatnonzero(values).tolist())
        return [
            f"In {label(names[stratum])} the sum is **{fixed(total, 3)}**, so the hazard ratio is "
            rf"{ratio_text(np.exp(total))}. The fit has $\ln L = {fixed(loglik, 3)}$.",
            Table.of(["Row", "Coef.", "Times", "Gives"], rows, left={0}, marked=on, muted=set(places) - on),
        ]

    strata = dict(zip(names, range(count), strict=True))
    controls = {
        "stratum": menu("Find the coefficient in", strata, count - 1),
        "reference": menu("Reference", strata),
        "off": menu("Indicator's codes", {"0 and 1": 0, "1 and 2": 1}),
    }
    question = "Change the reference or the codes. Which numbers move, and which stay?"
    return Panel(question, draw, controls, size=(7.2, 1.3 + 0.3 * count))


def shared_or_separate(fit: kb.CoxFit | None = None, term: str | None = None) -> Panel:
    """Adjusted curves and hazard ratios of a two-valued term, common to the strata or each one's own."""
    everything, term, names = _few_strata(fit, term)
    reduced, data = everything.reduced, everything.reduced.data
    if term not in data.frame or data.frame[term].nunique() != 2:
        raise DataError(f"{term!r} must be a column with two values, to have a curve for each. Give term=.")
    values = sorted(data.frame[term].unique().tolist())
    tests = {"all": everything}
    if len(everything.terms) > 1:
        tests["one"] = kb.strata_interaction(reduced, term)

    @cache
    def curves(freed: str) -> kb.AdjustedCurves:
        return (tests[freed].full if freed in tests else reduced).survival({term: values})

    def draw(axes: Any, freed: str, copies: int) -> str:
        for i, curve in enumerate(record_of(curves(freed)).from_start):
            g, arm = divmod(i, 2)
            look = {"color": plots.COLOURS[g], "linestyle": plots.DASHES[arm], "lw": 2.6 - 1.1 * (g % 2)}
            name = None if arm else plots.text(names[g])
            heights, end = [1, *curve["survival"]], record_of(curves(freed)).end(i)
            plots.step_curve(axes[0], [0, *curve["time"]], heights, end=end, label=name, **look)
        plots.probability_axes(axes[0], data.times.max())
        title = plots.text(f"Dashed: {data.describe_value(term, values[1])}")
        plots.finish(
            axes[0], plots.text(data.time_title), "Adjusted survival", title=title, legend="upper right"
        )
        test = tests.get(freed)
        rows = test.table[test.table["term"] == term] if test else reduced.to_frame().loc[[term] * len(names)]
        table = wald_table(rows["coef"], rows["se"] / np.sqrt(copies))
        forest.draw(axes[1], names, table, [False] * len(names), f"Hazard ratio for {plots.text(term)}")
        axes[1].set_xlim(min(widest["lower"].min(), 1) / 1.2, max(widest["upper"].max(), 1) * 1.2)
        if test is None:
            return (
                "The strata have different curves, but one hazard ratio: "
                f"**{fixed(table['ratio'].iloc[0], 2)}**."
            )
        statistic = copies * test.statistic
        return (
            f"The hazard ratios are {' and '.join(fixed(ratio, 2) for ratio in table['ratio'])}. "
            + (f"Had a study {copies} times as large found the same, " if copies > 1 else "")
            + (
                f"LR = {fixed(statistic, 2)} on {test.df} df: "
                f"**{p_equals(chi_square_p(statistic, test.df), 3)}**."
            )
        )

    widest = pd.concat([test.table[test.table["term"] == term] for test in tests.values()])
    options = {"nothing": "none", **({f"{term} only": "one"} if "one" in tests else {}), "every term": "all"}
    controls = {
        "freed": menu("Differs between strata", options, "all"),
        "copies": stops("Size of the study", {f"× {copies}": copies for copies in (1, 2, 4, 8)}),
    }
    question = "How different must the strata's hazard ratios look before the test is significant?"
    return Panel(question, draw, controls, columns=2, size=(8.8, 3.2), width_ratios=[3, 2])
