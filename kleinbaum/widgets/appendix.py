"""The Computer Appendix: one analysis under the defaults of four packages."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

import kleinbaum as kb
from kleinbaum import datasets
from kleinbaum._errors import DataError, check_choice
from kleinbaum.data.survival_data import checked
from kleinbaum.display import Table, fixed, label, number, p_text, plots, plural
from kleinbaum.methods.inference.fit import Fit
from kleinbaum.methods.inference.summary import coefficient_text
from kleinbaum.widgets.commands import PACKAGES, jobs
from kleinbaum.widgets.controls import menu, slider, stops, tick
from kleinbaum.widgets.panel import Panel

__all__ = ["command_translator", "split_the_records", "three_ph_tests", "whose_curve", "why_printouts_differ"]

_TERMS = "prison + dose + clinic"
_EFRON = {"ties": "efron"}
# For each job, the arguments that give each package's default. A package that is left out needs none.
_MATCHING: dict[str, dict[str, dict[str, Any]]] = {
    "Kaplan–Meier": {"Stata": {"ci": "log-log"}, "SAS": {"ci": "log-log"}, "R": {"ci": "log"}},
    "Cox model": {"R": _EFRON},
    "robust variance": {"Stata": {"robust": "stata"}, "R": _EFRON},
    "Weibull model": {"Stata": {"metric": "ph"}},
}


def _study(data: kb.SurvivalData | None) -> kb.SurvivalData:
    return datasets.load("addicts") if data is None else checked(data)


def _cox(data: kb.SurvivalData | None, formula: str) -> kb.CoxFit:
    fit = kb.cox(_study(data), formula)
    if not len(fit.coef):
        raise DataError("This panel compares coefficients, so the formula needs a term.")
    return fit


def _arguments(options: Mapping[str, Any]) -> str:
    return "".join(f", {name}={value!r}".replace("'", '"') for name, value in options.items())


def _draw_coefficients(ax: Any, fit: Fit) -> None:
    z = (fit.coef / fit.se).drop("Intercept", errors="ignore")
    places = np.arange(len(z))
    ax.bar(places, z, 0.5, color=plots.BLUE)
    for place, (name, height) in enumerate(z.items()):
        words = f"{coefficient_text(fit.coef[name])} (SE {coefficient_text(fit.se[name])})"
        ax.text(place, max(height, 0) + 0.3, words, ha="center", color=plots.INK)
    reach = 2 * np.ceil(np.abs(z).max() / 2) + 2
    ax.set_xticks(places, [plots.text(name) for name in z.index])
    ax.set(xlim=(-0.6, len(z) - 0.4), ylim=(-reach, reach))
    plots.guide(ax, y=0)
    plots.finish(ax, "Term, with its coefficient", "z")


def command_translator(data: kb.SurvivalData | None = None, formula: str = _TERMS) -> Panel:
    """A package's command, the call that matches its defaults, and the result."""
    data = _cox(data, formula).data

    @cache
    def answered(job: str, package: str) -> tuple[str, Any]:
        options: dict[str, Any] = {"robust": True} if job == "robust variance" else {}
        options |= _MATCHING[job].get(package, {})
        if job == "Kaplan–Meier":
            return f"kb.kaplan_meier(data{_arguments(options)})", kb.kaplan_meier(data, **options)
        method: Any = kb.parametric if job == "Weibull model" else kb.cox
        call = f'kb.{method.__name__}(data, "{label(formula)}"{_arguments(options)})'
        return call, method(data, formula, **options)

    def draw(ax: Any, job: str, package: str) -> list[str]:
        call, result = answered(job, package)
        if isinstance(result, Fit):
            _draw_coefficients(ax, result)
            logged = package == "Stata" and job == "Weibull model"
            name = "loglik_log_time" if logged else "loglik"
            found = f"Its `.{name}` is {fixed(getattr(result, name), 3)}."
        else:
            result.plot(ax)
            last = result.table.iloc[-1]
            found = f"At time {number(last['time'])} the standard error is {fixed(last['se'])}"
            limits = f", and the 95% CI is {fixed(last['lower'])} to {fixed(last['upper'])}"
            found += limits * (package in _MATCHING[job]) + "."
        command = jobs()[job].get(package, "the book shows no command for this")
        return [f"**{package}:** {command}", f"**Python:** `{call}`. {found}"]

    return Panel(
        "For the Cox model, which one of the four packages gives other numbers than the rest?",
        draw,
        {"package": menu("Package", PACKAGES), "job": menu("Job", list(_MATCHING), "Cox model")},
        size=(7.2, 2.8),
    )


def why_printouts_differ(
    data: kb.SurvivalData | None = None, formula: str = _TERMS, term: str | None = None
) -> Panel:
    """One coefficient under each rule for ties, as the times are recorded more coarsely."""
    original = _cox(data, formula)
    names, rows = list(original.coef.index), original.data
    term = names[-1] if term is None else check_choice("term", term, names)
    if rows.entry is not None or rows.weights is not None:
        raise DataError("This panel rounds times and uses exact rules, so it takes no entry or weights.")
    own = [float(f"{rows.times.max() * share:.1g}") for share in (0.001, 0.01, 0.03, 0.1)]
    widths = {"days": 1, "weeks": 7, "months": 30, "quarters": 91} if data is None else own
    rules = {
        "breslow": "Breslow\nStata, SAS, SPSS",
        "efron": "Efron\nR",
        "marginal": "marginal\nSAS's EXACT",
        "discrete": 'discrete\nR\'s "exact"',
    }

    @cache
    def fitted(width: float, ties: str, robust: bool | str = False) -> kb.CoxFit:
        coarse = rows.replace(rows.frame.assign(**{rows.time: np.ceil(rows.times / width) * width}))
        return kb.cox(coarse, formula, ties=ties, robust=robust)

    def draw(ax: Any, width: float, robust: bool | str) -> str:
        values = [fitted(width, ties).coef[term] for ties in rules]
        centre, reach = original.coef[term], max(original.se[term], np.ptp([*values, original.coef[term]]))
        ax.plot(range(4), values, "o", color=plots.BLUE, ms=9)
        for place, value in enumerate(values):
            ax.text(place, value + 0.12 * reach, fixed(value, 5), ha="center", color=plots.INK)
        plots.guide(ax, y=centre)
        ax.set_xticks(range(4), list(rules.values()))
        ax.set(xlim=(-0.5, 3.5), ylim=(centre - 1.3 * reach, centre + 1.3 * reach))
        plots.finish(ax, "Method for ties, and who uses it", f"Coefficient of {plots.text(term)}")
        first, second = (fitted(width, ties, robust) for ties in ("breslow", "efron"))
        largest = first.likelihood.factors()["events"].max()
        return (
            f"Up to {plural(largest, 'failure')} now share a time, and the four methods span "
            f"**{fixed(np.ptp(values), 4)}**. The standard error is {fixed(first.se[term], 5)} with "
            f"Breslow's method, and {fixed(second.se[term], 5)} with Efron's."
        )

    errors = {"from the model": False, "robust (SAS, R)": True, "robust × G/(G − 1) (Stata)": "stata"}
    return Panel(
        "If times were recorded by the month, which method would move towards 0, and which away from it?",
        draw,
        {"width": stops("Times rounded up to", widths), "robust": menu("Variance", errors)},
        size=(7.2, 3.2),
    )


def three_ph_tests(data: kb.SurvivalData | None = None, formula: str = _TERMS) -> Panel:
    """One term's Schoenfeld residuals, and the P-value that each package's test gives them."""
    fit = _cox(data, formula)
    methods = {"harrell-lee": "SAS, SPSS", "grambsch-therneau": "Stata, older R", "score": "R today"}
    tested = cache(fit.ph_test)

    def draw(ax: Any, term: str, transform: str) -> list[Any]:
        tested("grambsch-therneau", transform).plot(ax, term=term)
        low, high = ax.get_ylim()
        ax.set_ylim(low, high + 0.2 * (high - low))
        ax.legend(loc="upper center", ncols=2, frameon=False)
        row = [p_text(tested(method, transform).table.loc[term, "p_value"]) for method in methods]
        headers = [f'`"{method}"`: {who}' for method, who in methods.items()]
        return [Table.of(["", *headers], [["P(PH)", *row]], left={0})]

    scales = {"rank": "rank", "time": "identity", "log time": "log", "Kaplan–Meier": "km"}
    return Panel(
        "The three tests give three P-values. Is there a term on which their verdicts differ?",
        draw,
        {"term": menu("Term", list(fit.coef.index)), "transform": menu("Against", scales)},
        size=(7.2, 3.2),
    )


def whose_curve() -> Panel:
    """An adjusted curve for the methadone study at zeros, at the means or at a chosen pattern."""
    data = _study(None)
    fits = {False: kb.cox(data, _TERMS), True: kb.cox(data, "prison + dose", strata="clinic")}
    seen = {False: kb.kaplan_meier(data), True: kb.kaplan_meier(data, by="clinic")}
    times = np.linspace(0, 900, 301)

    def draw(ax: Any, at: str, dose: int, stratified: bool) -> str:
        fit = fits[stratified]
        chosen = {"prison": 0, "dose": dose} | ({} if stratified else {"clinic": 2})
        curves = fit.baseline() if at == "zeros" else fit.survival(chosen if at == "chosen" else None)
        adjusted, crude = (np.reshape(c.at(times), (len(times), -1)).T for c in (curves, seen[stratified]))
        for place, (own, observed) in enumerate(zip(adjusted, crude, strict=True)):
            ax.plot(
                times,
                observed,
                color=plots.GREY,
                lw=3,
                alpha=0.45,
                label=("Kaplan–Meier" if not place else ""),
            )
            ax.plot(
                times, own, **plots.look(place), label=f"clinic {place + 1}" if stratified else "adjusted"
            )
        plots.probability_axes(ax, 900)
        plots.finish(ax, "Time (days)", "Still in treatment", legend="upper right")
        at_zero, at_two = ("", "") if stratified else (" in a clinic numbered 0", ", in clinic 2")
        who = {
            "zeros": f"someone on no methadone{at_zero}: nobody here",
            "means": f"an average, not a person: {fixed(data.frame['dose'].mean(), 1)} mg a day, and "
            f"`prison` = {fixed(data.frame['prison'].mean(), 2)}",
            "chosen": f"someone on {dose} mg a day with no prison record{at_two}",
        }[at]
        year = " and ".join(fixed(value, 3) for value in np.atleast_1d(curves.at(365)))
        return f"This describes {who}. At one year it gives **{year}**."

    patterns = {"a chosen pattern": "chosen", "their means": "means", "zero, as in Stata": "zeros"}
    return Panel(
        "With every covariate at zero, will the adjusted curve lie near the Kaplan–Meier curve?",
        draw,
        {
            "at": menu("Covariates at", patterns),
            "dose": slider("Chosen dose", 20, 110, 70, 10),
            "stratified": tick("Stratify by clinic"),
        },
        size=(7.2, 3.3),
    )


def split_the_records() -> Panel:
    """A time-dependent term in the methadone study, built rightly or from each person's own exit time."""
    data, times = _study(None), np.arange(10.0, 901, 5)

    @cache
    def fitted(column: str, g: str, wrong: bool) -> kb.CoxFit:
        if wrong:
            rows = data.assign(t="survt").assign(product=f"{column} * {g}")
            return kb.cox(rows, f"{_TERMS} + product")
        return kb.cox(data, _TERMS, varying={"product": f"{column} * {g}"})

    def draw(axes: Any, cut: int, column: str, wrong: bool) -> str:
        is_step, (left, right) = column == "clinic", axes

        def g(t: Any) -> Any:
            return 1.0 * (t > cut) if is_step else np.log(t)

        for place, leaves in enumerate((150, 450, 800)):
            own = times[times <= leaves]
            # A small offset keeps the three lines from hiding one another.
            values = g(np.full(len(own), leaves) if wrong else own) + place * (0.03 if is_step else 0.09)
            left.plot(own, values, **plots.look(place), label=f"leaves on day {leaves}")
        left.set(xlim=(0, 900), ylim=(-0.1, 1.8) if is_step else (2, 9.5))
        plots.finish(left, "Time (days)", "g(t) given to three people", legend="upper left")
        unit, expression = (1, f"(t > {cut})") if is_step else (10, "log(t)")
        for place, mistaken in enumerate((False, True)[: 1 + wrong]):
            coef = fitted(column, expression, mistaken).coef
            logs = unit * (coef[column] + coef["product"] * g(times))
            right.plot(times, logs, **plots.look(place), label=("time-dependent", "from exit times")[place])
        plots.guide(right, y=0)
        right.set(xlim=(0, 900), ylim=(-5, 5))
        title = "ln HR, clinic 2 against 1" if is_step else "ln HR for 10 mg more"
        plots.finish(right, "Time (days)", title, legend="upper right")
        proper = coefficient_text(fitted(column, expression, False).coef["product"])
        if wrong:
            return (
                "From day 1, each person's value now gives away how long they will stay. The interaction "
                "term's "
                f"coefficient is **{coefficient_text(coef['product'])}**, and should be {proper}."
            )
        pieces = kb.split(data, cut if is_step else np.unique(data.times[data.failed]).tolist())
        where = f"day {cut}" if is_step else "every event time"
        return (
            f"Everyone at risk has the same $g(t)$. Splitting at {where} turns {data.n} rows into "
            f"{pieces.n:,}, which alone changes no estimate. The interaction coefficient is **{proper}**."
        )

    return Panel(
        "Why not simply multiply the covariate by each person's own survival time?",
        draw,
        {
            "cut": stops("Step at day", [120, 180, 270, 365, 450, 540], 365),
            "column": menu("Term", {"clinic × step": "clinic", "dose × ln t": "dose"}),
            "wrong": tick("Use each person's exit time"),
        },
        columns=2,
        size=(8.8, 3.2),
    )
