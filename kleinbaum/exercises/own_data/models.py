"""Questions on a Cox model: a hazard ratio, a likelihood-ratio test and a test of proportional hazards."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial

import kleinbaum as kb
from kleinbaum._errors import DataError, did_you_mean, listed, quoted
from kleinbaum.data import SurvivalData
from kleinbaum.display import Step, Table, fixed, label, shown_digits
from kleinbaum.exercises.blanks import Misconception
from kleinbaum.exercises.own_data.curves import P_VALUE
from kleinbaum.exercises.own_data.posing import DROPPED, Posed, Slips, asked, code, or_nan, set_up_wrongly
from kleinbaum.exercises.own_data.settings import Settings

_TIES = {
    "breslow": "Breslow's method for ties (the default in Stata, SAS and SPSS)",
    "efron": "Efron's method for ties (R's default)",
}
_PH_TESTS = {
    ("harrell-lee", "rank"): "Harrell and Lee's test (the book's)",
    ("score", "km"): "the score test against Kaplan–Meier time (R's `cox.zph`)",
    ("grambsch-therneau", "identity"): "Grambsch and Therneau's test against time (Stata's `estat phtest`)",
    ("grambsch-therneau", "rank"): "Grambsch and Therneau's test against ranks (Stata's `rank` option)",
    ("grambsch-therneau", "km"): "Grambsch and Therneau's test against Kaplan–Meier time (R before 2019)",
}
_LEVEL = re.compile(r"(?:C\()?`?([^`:(),]+)`?(?:,.*)?\)?\[T\.(.*)\]")

COEFFICIENT = Misconception(
    "coefficient_for_ratio", "That is the coefficient, which is the log of the hazard ratio. Exponentiate it."
)
UPSIDE_DOWN = Misconception(
    "ratio_upside_down", "That is the comparison the other way round. Check which is the reference."
)
UNADJUSTED = Misconception("unadjusted", "That is from a model with this term alone. Fit the whole model.")
NOT_DOUBLED = Misconception(
    "difference_not_doubled", "That is the difference in log likelihoods. The statistic is twice that."
)
AGAINST_NULL = Misconception(
    "overall_test",
    "That is the test printed with the larger model, against a model with no terms. Fit both models, and "
    "compare their log likelihoods.",
)
WALD = Misconception("wald_for_lr", "That is the Wald statistic. The likelihood-ratio test needs both fits.")
EFFECT_P = Misconception(
    "coefficient_p_value",
    "That is the P-value of the coefficient. It tests whether there is an effect, not whether the hazard "
    "ratio is constant over time.",
)
STATISTIC = Misconception("statistic_for_p", "That is the test statistic. The question asks for its P-value.")


class _Fits:
    """The fits that a question needs, each made once, with the instructor's method for ties first."""

    def __init__(self, data: SurvivalData, settings: Settings) -> None:
        self.data, self.settings = data, settings
        self.ties = sorted(_TIES, key=lambda ties: ties != settings.ties)
        self._made = cache(self._fit)
        self.main = self.of(settings.ties)
        # Each fit is slow, and leaving out the censored is the rarest slip.
        self._wrong = {why: wrong for why, wrong in set_up_wrongly(data) if why != DROPPED}

    def of(self, ties: str, formula: str | None = None, slip: Misconception | None = None) -> kb.CoxFit:
        return self._made(ties, self.settings.formula if formula is None else formula, slip)

    def _fit(self, ties: str, formula: str, slip: Misconception | None) -> kb.CoxFit:
        return kb.cox(
            self.data if slip is None else self._wrong[slip],
            formula,
            strata=list(self.settings.strata) or None,
            ties=ties,
        )

    def cell(
        self, name: str, column: str, ties: str, formula: str | None = None, slip: Misconception | None = None
    ) -> float:
        """One number of a fit's table."""
        return float(self.of(ties, formula, slip).to_frame().loc[name, column])

    def right(self, value: Callable[[str], float]) -> dict[str, float]:
        return {_TIES[ties]: value(ties) for ties in self.ties}

    def slips(self, values: dict[Misconception, Callable[[str], float]]) -> Slips:
        """A mistake can be made with either method for ties."""
        usual, other = self.ties
        found = [(why, or_nan(value, usual)) for why, value in values.items()]
        remark = f" ({other.title()}'s method for ties is fine.)"
        return found + [
            (
                why._replace(explanation=why.explanation + remark),
                or_nan(value, other),
            )
            for why, value in values.items()
        ]

    def set_up(self, value: Callable[..., float]) -> dict[Misconception, Callable[[str], float]]:
        return {why: partial(value, slip=why) for why in self._wrong}

    def named(self, formula: str) -> str:
        return f"the terms {code(formula)}" if formula else "no terms"

    @property
    def remarks(self) -> str:
        strata = " and ".join(map(code, self.settings.strata))
        said = [f" Stratify by {strata}."] if strata else []
        if "C(" in self.settings.formula:
            said.append(" `C()` marks a categorical variable.")
        return "".join(said)

    def coefficients(self) -> list[str]:
        """Those of the instructor's ``term``, which may be a variable with several; with no term, all."""
        names, term = list(self.main.coef.index), self.settings.term.strip("` ")
        column = re.sub(r"C\((.*)\)", r"\1", term)
        levels = [name for name in names if (level := _level(name)) and level[0] == column]
        if not (chosen := [name for name in names if term in ("", name)] or levels):
            raise DataError(
                f"term = {quoted(term)} is not in the model.{did_you_mean(term, names)} "
                f"It has {listed(names, 20)}."
            )
        return chosen


def _level(name: str) -> tuple[str, str] | None:
    """The column and the level of a coefficient such as ``C(stage)[T.2]``."""
    found = _LEVEL.fullmatch(name) if name.count("[T.") == 1 else None
    return (found[1], found[2]) if found else None


def _comparison(name: str, fit: kb.CoxFit, data: SurvivalData) -> str:
    """What a coefficient's hazard ratio compares, in words."""
    names = list(fit.coef.index)
    if any(name in other.split(":") for other in names if other != name):
        return f"for {code(name)}, as the exponential of its own coefficient"
    if (level := _level(name)) and level[0] in data.frame:
        column, value = level
        others = {each[1] for each in map(_level, names) if each and each[0] == column}
        if len(references := set(map(str, data.frame[column])) - others) == 1:
            return f"for {code(column)} = {code(value)} against {code(references.pop())}"
    if name in data.frame and set(data.frame[name]) == {0, 1}:
        return f"for {code(name)} = 1 against 0"
    return f"for a one-unit increase in {code(name)}"


def hazard_ratio(data: SurvivalData, settings: Settings) -> Posed:
    fits, numbers, decimals = _Fits(data, settings), [], settings.decimals_or(3)
    names = fits.coefficients()
    for name in names:
        ratio = partial(fits.cell, name, "ratio")
        alone = f"`{variable}`" if (variable := name.partition("[T.")[0]) in data.frame else variable
        mistakes: dict[Misconception, Callable[[str], float]] = {
            COEFFICIENT: partial(fits.cell, name, "coef"),
            UPSIDE_DOWN: partial(_inverse, ratio),
            UNADJUSTED: partial(ratio, formula=alone),
        }
        words = f"The hazard ratio {_comparison(name, fits.main, data)}."
        numbers.append(asked(fits.right(ratio), decimals, words, fits.slips(mistakes | fits.set_up(ratio))))
        for end in ("lower", "upper") if settings.interval else ():
            limits = fits.right(partial(fits.cell, name, end))
            numbers.append(asked(limits, decimals, f"Its {end} 95% confidence limit."))
    task = f"Fit a Cox model with {fits.named(settings.formula)}.{fits.remarks}"
    return Posed(task, numbers, lambda: _ratio_steps(fits.main, names, settings))


def _inverse(ratio: Callable[[str], float], ties: str) -> float:
    return 1 / ratio(ties)


def _ratio_steps(fit: kb.CoxFit, names: Sequence[str], settings: Settings) -> Iterator[Step]:
    table = fit.to_frame()
    rows = [[name, fixed(row["coef"]), fixed(row["se"])] for name, row in table.iterrows()]
    yield Step(
        "Fit the model",
        f"These coefficients maximise the partial likelihood, with {_TIES[settings.ties]}.",
        table=Table.of(["Term", "Coefficient", "Standard error"], rows, left={0}),
    )
    shown = partial(fixed, decimals=settings.decimals_or(3))
    for name in names:
        row = table.loc[name]
        (coefficient,) = shown_digits(math.exp, [row["coef"]], shown)
        lines = [rf"\exp({coefficient}) = {shown(row['ratio'])}"]
        if settings.interval:
            limits = f"({shown(row['lower'])}, {shown(row['upper'])})"
            lines.append(rf"\exp({coefficient} \pm 1.96 \times {fixed(row['se'], 5)}) = {limits}")
        yield Step(
            f"Exponentiate the coefficient of {label(name)}",
            "A coefficient is a log hazard ratio, with the model's other terms held fixed.",
            r"\widehat{HR} = \exp(\hat\beta)",
            lines,
        )


def _without_term(settings: Settings, data: SurvivalData) -> str:
    """The formula less ``term``, and less any interaction that holds it."""
    from formulaic import Formula

    def is_dropped(factors: list[str]) -> bool:
        wanted = [part.strip("` ") for part in settings.term.split(":")]
        return all(any(factor in (part, f"C({part})") for factor in factors) for part in wanted)

    terms = [[factor.expr for factor in term.factors] for term in Formula(settings.formula) if term != "1"]
    if not any(map(is_dropped, terms)):
        names = [":".join(factors) for factors in terms]
        raise DataError(f"term = {quoted(settings.term)} is not in the model. It has {listed(names, 20)}.")
    return " + ".join(
        ":".join(f"`{each}`" if each in data.frame and not each.isidentifier() else each for each in factors)
        for factors in terms
        if not is_dropped(factors)
    )


def likelihood_ratio(data: SurvivalData, settings: Settings) -> Posed:
    fits = _Fits(data, settings)
    reduced = _without_term(settings, data) if settings.term else (settings.reduced or "").strip()
    test = kb.likelihood_ratio(fits.of(settings.ties, reduced), fits.main)

    def statistic(ties: str) -> float:
        return float(kb.likelihood_ratio(fits.of(ties, reduced), fits.of(ties)).statistic)

    def wald(ties: str) -> float:
        added = [name for name in fits.main.coef.index if name not in fits.of(ties, reduced).coef.index]
        return float(fits.of(ties).wald_test(added).statistic)

    mistakes: dict[Misconception, Callable[[str], float]] = {
        NOT_DOUBLED: lambda ties: statistic(ties) / 2,
        AGAINST_NULL: lambda ties: fits.of(ties).likelihood_ratio().statistic,
        WALD: wald,
        P_VALUE: lambda ties: kb.chi_square_p(statistic(ties), test.df),
    }
    blank = asked(
        fits.right(statistic), settings.decimals_or(2), "The chi-square statistic.", fits.slips(mistakes)
    )
    task = (
        f"Use a likelihood-ratio test to compare a Cox model that has {fits.named(settings.formula)} with "
        f"one that has {fits.named(reduced)}.{fits.remarks}"
    )
    return Posed(task, [blank], test.working)


def ph_test(data: SurvivalData, settings: Settings) -> Posed:
    fits, numbers = _Fits(data, settings), []
    names = fits.coefficients()
    # One who asks for Efron's method teaches in R, so the solution shows R's test.
    order = sorted(_PH_TESTS, key=lambda how: settings.ties == "efron" and how[0] != "score")
    tests = {(ties, how): fits.of(ties).ph_test(*how) for how in order for ties in fits.ties}
    usual = {"breslow": ("grambsch-therneau", "identity"), "efron": ("score", "km")}

    def statistic(name: str, ties: str) -> float:
        return float(tests[ties, usual[ties]].table.loc[name, "statistic"])

    for name in names:
        right = {
            f"{_PH_TESTS[how]} and {ties.title()}'s method for ties": test.table.loc[name, "p_value"]
            for (ties, how), test in tests.items()
        }
        mistakes: dict[Misconception, Callable[[str], float]] = {
            EFFECT_P: partial(fits.cell, name, "p_value"),
            STATISTIC: partial(statistic, name),
        }
        words = f"The P-value for {code(name)} (0 if it rounds to 0)."
        numbers.append(asked(right, settings.decimals_or(3), words, fits.slips(mistakes)))
    task = (
        f"Fit a Cox model with {fits.named(settings.formula)}.{fits.remarks} Test the proportional hazards "
        "assumption from the Schoenfeld residuals, with your software's default test."
    )
    if any(map(_level, fits.main.coef.index)):
        task += " Test each coefficient by itself (in R, `terms = FALSE`)."
    return Posed(task, numbers, lambda: next(iter(tests.values())).working(names[0]))
