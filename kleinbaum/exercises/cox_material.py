"""Settings, studies and printouts from which the exercises on Cox models make their problems."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kleinbaum.data import SurvivalData
from kleinbaum.data.simulation import simulate
from kleinbaum.display import Markup, Step, Table, Working, fixed, p_text
from kleinbaum.exercises.blanks import Choice, Misconception, choice
from kleinbaum.exercises.material import Rng, between, pick, some
from kleinbaum.exercises.registry import require
from kleinbaum.methods.core.tail_areas import normal_p, z_for
from kleinbaum.methods.inference.coefficients import named
from kleinbaum.methods.inference.contrast.estimate import Sums
from kleinbaum.methods.inference.contrast.result import HazardRatio
from kleinbaum.methods.inference.fit import Fit, coefficients_of
from kleinbaum.methods.inference.likelihood_ratio import LikelihoodRatioTest
from kleinbaum.methods.inference.model_tests.estimate import LikelihoodRatio
from kleinbaum.methods.inference.summary import Summary, wald_table

REJECT, RETAIN = "Reject the null hypothesis", "Do not reject it"
NOT_DOUBLED = Misconception(
    "lr_not_doubled", "That is the difference of the log likelihoods. The statistic is twice that."
)
DF_OF_FULL_MODEL = Misconception(
    "df_counts_all_terms",
    "That counts every coefficient of the larger model. Count only those that the null hypothesis sets to 0.",
)
UPSIDE_DOWN = Misconception(
    "ratio_upside_down", "That is the ratio the other way up. The group named first goes on top."
)
NOT_EXPONENTIATED = Misconception(
    "not_exponentiated",
    "That is still on the scale of the coefficients. A hazard ratio is $e$ to that power.",
)
_PEOPLE = ("Ada", "Ben", "Cleo", "Dev", "Elif", "Femi", "Gus", "Hana", "Ivo", "Jun", "Kofi", "Lena")


class Binary(NamedTuple):
    """A 0/1 column, and what its two values stand for."""

    name: str
    one: str
    zero: str

    @property
    def coding(self) -> str:
        return f"`{self.name}` (1 = {self.one}, 0 = {self.zero})"


class Measure(NamedTuple):
    """A number that raises the hazard, with its mean and standard deviation."""

    name: str
    meaning: str
    mean: float
    sd: float

    @property
    def coding(self) -> str:
        return f"`{self.name}` ({self.meaning})"


class Factor(NamedTuple):
    """A category with three levels, each a valid column name."""

    name: str
    levels: tuple[str, str, str]


class Cohort(NamedTuple):
    """An invented setting with covariates of each kind. ``event`` is a noun."""

    subjects: str
    event: str
    unit: str
    exposure: Binary
    measure: Measure
    trait: Binary
    factor: Factor

    @property
    def units(self) -> str:
        return f"{self.unit}s"

    @property
    def opening(self) -> str:
        return f"A study follows {self.subjects} until {self.event}."


COHORTS = (
    Cohort(
        "patients with heart failure",
        "death",
        "month",
        Binary("drug", "new drug", "usual care"),
        Measure("age", "in years", 68, 9),
        Binary("diabetes", "diabetic", "not diabetic"),
        Factor("cause", ("ischaemic", "valvular", "hypertensive")),
    ),
    Cohort(
        "kidney transplant recipients",
        "graft failure",
        "month",
        Binary("living", "living donor", "deceased donor"),
        Measure("bmi", "body mass index", 27, 4),
        Binary("repeat", "second graft", "first graft"),
        Factor("regimen", ("tacrolimus", "ciclosporin", "sirolimus")),
    ),
    Cohort(
        "smokers who have just quit",
        "a first cigarette",
        "week",
        Binary("patch", "nicotine patch", "no patch"),
        Measure("cigs", "cigarettes a day before quitting", 20, 6),
        Binary("partner", "partner smokes", "does not"),
        Factor("support", ("leaflet", "phone", "meetings")),
    ),
    Cohort(
        "patients treated for bowel cancer",
        "recurrence",
        "month",
        Binary("chemo", "chemotherapy", "surgery alone"),
        Measure("size", "of the tumour, in cm", 5, 1.5),
        Binary("nodes", "nodes involved", "nodes clear"),
        Factor("site", ("caecum", "sigmoid", "rectum")),
    ),
    Cohort(
        "stroke survivors",
        "readmission",
        "week",
        Binary("visits", "home visits", "usual care"),
        Measure("score", "severity of the stroke", 12, 4),
        Binary("alone", "lives alone", "lives with others"),
        Factor("hospital", ("city", "county", "teaching")),
    ),
    Cohort(
        "adults with a new hip",
        "revision surgery",
        "month",
        Binary("cement", "cemented", "uncemented"),
        Measure("weight", "in kg", 80, 12),
        Binary("male", "man", "woman"),
        Factor("bearing", ("plastic", "ceramic", "metal")),
    ),
)


def cohort_study(
    rng: Rng,
    cohort: Cohort,
    n: int = 200,
    *,
    ratio: Any = 0.6,
    imbalance: float = 0.0,
    ratios: Mapping[str, Any] | None = None,
) -> SurvivalData:
    """``n`` subjects with the cohort's exposure, measure, trait and factor, followed for up to 36 units.

    ``ratio`` is the exposure's true hazard ratio, in any form that `simulate` takes. The exposed have a
    measure higher by ``imbalance`` standard deviations, which confounds it. ``ratios`` adds to or replaces
    the true ratios, by column or expression.
    """
    measure, exposed = cohort.measure, np.arange(n) % 2
    spread = np.clip(rng.standard_normal(n) + imbalance * (exposed - 0.5), -3, 3)
    values = np.round(measure.mean + measure.sd * spread, 0 if measure.sd > 3 else 1)
    covariates = {
        cohort.exposure.name: exposed,
        measure.name: values,
        cohort.trait.name: "binary",
        cohort.factor.name: np.array(cohort.factor.levels)[rng.integers(3, size=n)],
    }
    truth = {
        cohort.exposure.name: ratio,
        f"{measure.name} - {measure.mean}": math.exp(0.6 / measure.sd),
        cohort.trait.name: 1.5,
    }
    return simulate(
        n, 0.04, covariates=covariates, hazard_ratios=truth | dict(ratios or {}), censoring=0.01, end=36,
        decimals=1, unit=cohort.units, seed=rng,
    )  # fmt: skip


def hand_study(
    rng: Rng, count: int, *columns: str, censored: int = 1, unit: str | None = None
) -> SurvivalData:
    """A few named people in order of their distinct times, with 0/1 ``columns``, for a likelihood by hand.

    Neither the first nor the last is censored, and each column is 1 for about half.
    """
    status = np.ones(count, dtype=int)
    status[rng.choice(np.arange(1, count - 1), censored, replace=False)] = 0
    frame = {
        "name": some(rng, _PEOPLE, count),
        "time": np.sort(rng.choice(np.arange(1, 4 * count), count, replace=False)),
        "status": status,
        **{name: rng.permutation((np.arange(count) + rng.integers(2)) % 2) for name in columns},
    }
    return SurvivalData(pd.DataFrame(frame), id="name", unit=unit)


@dataclass(frozen=True, repr=False, eq=False)
class PrintedFit(Fit):
    """A model known only by its printout, so that answers come from the very numbers that are shown.

    It has the `contrast` and `wald_test` of any fit, with their workings. Make one with `printed`.
    """

    loglik: float | None = None

    @property
    def n(self) -> int:
        return 0

    def summary(self, *, level: float = 0.95) -> Summary:
        return Summary("Cox model", wald_table(self.coef, self.se, level), level=level)

    def working(self) -> Working:
        return Working("Cox model", [Step("Read the printout", "", table=printout(self))])

    def hazard_ratio(
        self, a: Mapping[str, float], b: Mapping[str, float], name: str = "the comparison"
    ) -> HazardRatio:
        """Of two patterns of numbers. A column left out is 0, and a term ``x:y`` is the product."""

        def row(pattern: Mapping[str, float]) -> Any:
            terms = (term.split(":") for term in self.coef.index)
            return np.array(
                [[math.prod(pattern.get(part, 0) for part in term) for term in terms]], dtype=float
            )

        given = [all(part in a or part in b for part in term.split(":")) for term in self.coef.index]
        return HazardRatio(Sums.between(self._coefficients, row(a), row(b), [name], given=given))

    def against(self, reduced: "PrintedFit") -> LikelihoodRatioTest:
        """The likelihood-ratio test of the terms that ``reduced`` lacks."""
        assert self.loglik is not None
        assert reduced.loglik is not None
        small, large = coefficients_of(reduced), self._coefficients
        added = tuple(name for name in self.coef.index if name not in reduced.coef.index)
        statistic, df = 2 * (self.loglik - reduced.loglik), len(self.coef) - len(reduced.coef)
        test = LikelihoodRatio(statistic, df, 0, added, "", small, large, False)
        return LikelihoodRatioTest(test, reduced, self)


def printed(
    coef: Mapping[str, float], se: Any = None, *, cov: Any = None, loglik: float | None = None
) -> PrintedFit:
    """A fit from its coefficients, and their standard errors (taken as uncorrelated) or covariance.

    With neither, only its estimates mean anything.
    """
    if cov is None:
        cov = np.diag(np.square(np.ones(len(coef)) if se is None else np.array(list(se), dtype=float)))
    return PrintedFit(None, **named(list(coef), list(coef.values()), cov), loglik=loglik)  # type: ignore[arg-type]


def as_printed(fit: Any) -> PrintedFit:
    """A real fit, rounded to the three decimals that `printout` shows."""
    return printed(fit.coef.round(3).to_dict(), fit.se.round(3), loglik=round(fit.loglik, 3))


def plausible_fit(
    rng: Rng, terms: Sequence[str], cohort: Cohort | None = None, *, natural: bool = False
) -> PrintedFit:
    """An invented printout, quicker than a fit. Terms that hold the cohort's measure are scaled to it.

    ``natural`` makes the cohort's exposure protective and its trait harmful; otherwise signs are random.
    """
    coef, se = {}, []
    for term in terms:
        parts = term.split(":")
        scale = cohort.measure.sd * len(parts) if cohort and cohort.measure.name in parts else 1
        is_measure = cohort is not None and term == cohort.measure.name
        coef[term] = round(between(rng, 0.25, 0.95, 3) * (1 if is_measure else pick(rng, (-1, 1))) / scale, 3)
        se.append(round(between(rng, 0.14, 0.4, 3) / scale, 3))
    if cohort and natural:
        signs = {cohort.exposure.name: -1, cohort.trait.name: 1}
        coef = {term: math.copysign(value, signs.get(term, value)) for term, value in coef.items()}
    return printed(coef, se, loglik=-between(rng, 150, 600, 3))


_COLUMNS: dict[str, tuple[str, Any]] = {
    "coef": ("Coef.", lambda value: fixed(value, 3)),
    "se": ("Std. err.", lambda value: fixed(value, 3)),
    "z": ("$z$", lambda value: fixed(value, 2)),
    "p_value": ("$P$", lambda value: p_text(value, 3)),
    "ratio": ("Haz. ratio", lambda value: fixed(value, 3)),
    "lower": ("95% lower", lambda value: fixed(value, 3)),
    "upper": ("95% upper", lambda value: fixed(value, 3)),
}


def printout(
    fit: Fit,
    columns: Sequence[str] = ("coef", "se", "p_value", "ratio"),
    *,
    extra: Mapping[str, Sequence[Any]] | None = None,
    loglik: bool = False,
) -> Table:
    """Some ``columns`` of a fit's summary to three decimals, then ``extra`` ones by header, such as P(PH)."""
    coef, se, extra = fit.coef.to_numpy(), np.sqrt(np.diag(fit.cov.to_numpy())), extra or {}
    values = {"coef": coef, "se": se, "z": coef / se, "p_value": normal_p(coef / se), "ratio": np.exp(coef)}
    values |= {"lower": np.exp(coef - z_for(0.95) * se), "upper": np.exp(coef + z_for(0.95) * se)}
    rows = [
        [
            term,
            *(_COLUMNS[name][1](values[name][i]) for name in columns),
            *(more[i] for more in extra.values()),
        ]
        for i, term in enumerate(fit.coef.index)
    ]
    headers = ["Term", *(_COLUMNS[name][0] for name in columns), *extra]
    footer = [Markup(r"$\ln L$"), fixed(fit.loglik, 3), *[None] * (len(headers) - 2)] if loglik else None  # type: ignore[attr-defined]
    return Table.of(headers, rows, left={0}, footer=footer)


def decision(p_value: float, follows: str = "") -> Choice:
    """Whether a test rejects at the 5% level. ``follows`` gives its p-value from earlier blanks."""
    require(abs(p_value - 0.05) > 0.004, "the p-value is too close to 0.05")
    return choice(
        [REJECT, RETAIN],
        REJECT if p_value < 0.05 else RETAIN,
        {},
        label="What does the test decide at the 5% level?",
        follows=follows and f"0 if {follows} < 0.05 else 1",
    )
