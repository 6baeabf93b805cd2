"""One effect as several models estimate it, for judging confounding and precision."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from kleinbaum._errors import DataError, check_choice, check_level, listed, quoted
from kleinbaum.display import (
    Block,
    Heading,
    Page,
    Paragraph,
    Result,
    Step,
    Table,
    Working,
    fixed,
    label,
    p_text,
    percent,
    shown_digits,
)
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.cox.model import CoxFit
from kleinbaum.methods.inference.contrast import Contrast, coefficients_named
from kleinbaum.methods.inference.fit import Fit, coefficient_text, ratio_text, wald_table
from kleinbaum.methods.inference.side_by_side import attributed, ratio_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["FitComparison", "compare_fits"]

_MOST_NAMED = 6


def compare_fits(
    fits: Mapping[str, Fit | Contrast],
    term: str | None = None,
    *,
    standard: str | None = None,
    level: float = 0.95,
) -> "FitComparison":
    r"""Set one term's ratio in several models side by side.

    Confounding is judged by how far a ratio lies from that of the best-adjusted model, and precision by the
    width of its interval. Neither is a test: for that, see `likelihood_ratio`.

    .. math:: \text{change} = \widehat{HR} / \widehat{HR}_{\text{standard}} - 1

    Parameters
    ----------
    fits : mapping
        A name for each fit. In place of a fit, give one of its ratios, such as ``fit.hazard_ratio(a, b)``,
        where the effect is not a single coefficient or goes by another name.
    term : str, optional
        The coefficient to compare; by default, the first of the first fit.
    standard : str, optional
        The name of the model from which change is measured: the book's "gold standard".
    level : float
        The confidence level.

    Examples
    --------
    >>> import kleinbaum as kb
    >>> data = kb.datasets.load("anderson")
    >>> fits = {"crude": kb.cox(data, "rx"), "adjusted": kb.cox(data, "rx + logwbc")}
    >>> kb.compare_fits(fits, standard="adjusted").table[["ratio", "width", "change"]].round(3).to_numpy()
    array([[4.523, 8.067, 0.24 ],
           [3.648, 6.748, 0.   ]])
    """
    if not isinstance(fits, Mapping) or not fits:
        raise DataError('compare_fits takes a name for each fit, as in {"crude": fit1, "adjusted": fit2}.')
    given = {str(name): fit for name, fit in fits.items()}
    if len(given) < len(fits):
        raise DataError(f"Two of the names {listed(fits)} read the same. Give each fit its own.")
    for name, each in given.items():
        _check_has_ratio(name, each)
    whole = [each for each in given.values() if isinstance(each, Fit)]
    if term is None and whole:
        term = next((name for fit in whole for name in fit.coef.index if name != "Intercept"), None)
    effects = {name: _effect(name, each, term) for name, each in given.items()}
    standard = None if standard is None else check_choice("standard", str(standard), effects)
    return FitComparison(effects, term if len(whole) == len(given) else None, standard, check_level(level))


def _check_has_ratio(name: str, each: Any) -> None:
    if isinstance(each, Contrast):
        if len(each._names) > 1 or not each._exponentiate:
            raise DataError(f"{name!r} must be a single ratio, such as fit.hazard_ratio(a, b) for one pair.")
    elif not isinstance(each, Fit):
        raise DataError(f"{name!r} must be a fit, such as kb.cox(...) returns, not a {type(each).__name__}.")
    elif "ratio" not in each.summary().table:
        raise DataError(f"The coefficients of {name!r} are not the logarithms of ratios.")


def _effect(name: str, each: Fit | Contrast, term: str | None) -> Contrast:
    if isinstance(each, Contrast):
        return each
    found = attributed(quoted(name), lambda: coefficients_named(each, term))
    if len(found) > 1:
        raise DataError(f"{term!r} has several coefficients. Name one of {listed(found)} as term=.")
    return each.contrast(found[0], exponentiate=True)


def _change_text(change: float) -> str:
    return "+" * bool(round(change, 3) > 0) + percent(change, 1)


@dataclass(frozen=True, repr=False, eq=False)
class FitComparison(Result):
    """One effect in several models.

    Attributes
    ----------
    table : DataFrame
        By model: ``coef, se, z, p_value, ratio, lower, upper``, the ``width`` from lower to upper, the rows
        ``n``, and with a ``standard``, the ``change`` from its ratio as a proportion.
    """

    _effects: Mapping[str, Contrast]
    term: str | None
    standard: str | None
    level: float

    @property
    def n(self) -> int:
        """The number of rows in the largest fit."""
        return max(effect.n for effect in self._effects.values())

    @property
    def table(self) -> pd.DataFrame:
        index, effects = pd.Index(list(self._effects), name="model"), self._effects.values()
        coef, se = (pd.Series([e._columns()[name][0] for e in effects], index) for name in ("coef", "se"))
        table = wald_table(coef, se, self.level)
        table["width"], table["n"] = table["upper"] - table["lower"], [effect.n for effect in effects]
        if self.standard is not None:
            table["change"] = table["ratio"] / table["ratio"][self.standard] - 1
        return table

    def to_frame(self) -> pd.DataFrame:
        """The table, as a new DataFrame."""
        return self.table

    def summary(self) -> Page:
        """Every coefficient of every model in one printout, with the log likelihoods."""
        fits = {name: effect._fit for name, effect in self._effects.items()}
        tables = {name: wald_table(fit.coef, fit.se, self.level) for name, fit in fits.items()}
        front: dict[str, Any] = {"Model": [], "Term": [], r"$\ln L$": []}
        for name, fit in fits.items():
            loglik, gaps = getattr(fit, "loglik", None), [None] * (len(fit.coef) - 1)
            front["Model"] += [name, *gaps]
            front["Term"] += list(fit.coef.index)
            front[r"$\ln L$"] += [None if loglik is None else fixed(loglik, 3), *gaps]
        table = ratio_table(front, pd.concat(tables), 2, ratio=self._ratio_name, level=self.level)
        return Page(Heading("The models side by side"), table)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Each model's ratio with its limits, on a log scale."""
        from kleinbaum.display import forest, plots

        title = plots.text(f"{self._title(str)}, with {percent(self.level)} limits")
        ax = forest.draw(ax, list(self._effects), self.table, self._infinite, title)
        if self.standard is not None and not self._infinite[list(self._effects).index(self.standard)]:
            plots.guide(ax, x=self.table["ratio"][self.standard], color=plots.ORANGE, linestyle="--")
        return ax

    def working(self) -> Working:
        """Each ratio, its change from the standard, and the width of its interval."""
        steps = [self._ratio_step(), *([self._change_step()] if self.standard is not None else [])]
        return Working(f"{self._title(label)} in each model", [*steps, self._width_step()])

    @property
    def _kinds(self) -> dict[str, str]:
        """What each model calls its ratio."""
        return {
            name: effect._title.replace("Hazard", "Haz.")
            if type(effect) is not Contrast and effect._title.endswith("ratio")
            else effect._fit.summary().ratio_name
            for name, effect in self._effects.items()
        }

    @property
    def _ratio_name(self) -> str:
        kinds = set(self._kinds.values())
        return kinds.pop() if len(kinds) == 1 else "Ratio"

    @property
    def _infinite(self) -> list[bool]:
        def is_infinite(effect: Contrast) -> bool:
            optimum = getattr(effect._fit, "_optimum", None)
            if optimum is None:
                return not np.isfinite(effect.upper).all()
            return bool(optimum.infinite[effect._multipliers[0] != 0].any())

        return [is_infinite(effect) for effect in self._effects.values()]

    def _title(self, protect: Any) -> str:
        name = self._ratio_name.replace("Haz.", "Hazard").replace("haz.", "hazard")
        return name if self.term is None else f"{name} of {protect(self.term)}"

    def _ratio_step(self) -> Step:
        rows = []
        for (name, effect), row in zip(self._effects.items(), self.table.itertuples(), strict=True):
            others = list(
                effect._fit.coef.index[effect._multipliers[0] == 0].difference(["Intercept"], sort=False)
            )
            beside = ", ".join(others[:_MOST_NAMED]) + ", …" * (len(others) > _MOST_NAMED) or "none"
            rows.append([name, beside, *shown_digits(np.exp, [row.coef], ratio_text), ratio_text(row.ratio)])
        return Step(
            "Read the same effect from each model",
            "A coefficient is adjusted for whatever else its model holds.",
            r"\text{ratio} = e^{\hat\beta}",
            table=Table.of(["Model", "Other terms", r"$\hat\beta$", self._ratio_name], rows, left={0, 1}),
            conclusion=" ".join(self._cautions()),
        )

    def _change_step(self) -> Step:
        table, rows = self.table, []
        for name, row in table.drop(self.standard).iterrows():
            pair = [row["ratio"], table["ratio"][self.standard]]
            own, gold = shown_digits(lambda a, b: a / b - 1, pair, _change_text)
            rows.append([name, f"({own} − {gold}) / {gold}", _change_text(row["change"])])
        return Step(
            "Judge confounding",
            f"Measure each ratio from that of the standard, {label(self.standard)}. If leaving a covariate "
            "out moves the ratio enough to matter, keep it in. This is a judgement, not a test: the "
            "covariate's own p-value has no say.",
            r"\text{change} = \frac{\text{ratio} - \text{standard}}{\text{standard}}",
            table=Table.of(["Model", "Arithmetic", "Change"], rows, left={0}),
        )

    def _width_step(self) -> Step:
        rows = [
            [row.Index, coefficient_text(row.se), *map(ratio_text, (row.lower, row.upper, row.width))]
            for row in self.table.itertuples()
        ]
        return Step(
            "Judge precision",
            "Among the models that are free of confounding, a narrower interval is better. A narrow interval "
            "around the wrong value is no gain.",
            [
                rf"\text{{limits}} = \exp(\hat\beta \pm {fixed(z_for(self.level), 3)} \times \text{{SE}})",
                r"\text{width} = \text{upper} - \text{lower}",
            ],
            table=Table.of(["Model", "SE", "Lower", "Upper", "Width"], rows, left={0}),
        )

    def _cautions(self) -> Iterator[str]:
        for (name, effect), infinite in zip(self._effects.items(), self._infinite, strict=True):
            if infinite:
                yield f"**In {label(name)} the coefficient is infinite: its row means nothing.**"
            elif type(effect) is Contrast and (products := _modifiers(effect)):
                terms = ", ".join(f"`{label(product)}`" for product in products[:_MOST_NAMED])
                yield f"In {label(name)} the effect also depends on {terms}: this row is only one part of it."
        if len(set(self._kinds.values())) > 1:
            kinds = "; ".join(f"{label(name)}, {kind.lower()}" for name, kind in self._kinds.items())
            yield f"The ratios are of different kinds: {kinds}."
        subjects = {name: getattr(e._fit.data, "n_subjects", e.n) for name, e in self._effects.items()}
        if len(set(subjects.values())) > 1:
            counts = "; ".join(f"{label(name)}, {count:,}" for name, count in subjects.items())
            yield f"The models have different numbers of subjects ({counts}), which can itself move a ratio."

    def _blocks(self) -> Iterator[Block]:
        limit, table = percent(self.level), self.table
        shown = {
            "coef": ("Coef.", coefficient_text),
            "se": ("Std. err.", coefficient_text),
            "p_value": ("$P$", lambda p: p_text(p, 3)),
            "ratio": (self._ratio_name, ratio_text),
            "lower": (f"{limit} lower", ratio_text),
            "upper": (f"{limit} upper", ratio_text),
            "width": ("Width", ratio_text),
        }
        headers = ["Model", *(header for header, _ in shown.values())]
        rows = [
            [name, *(show(row[key]) for key, (_, show) in shown.items())] for name, row in table.iterrows()
        ]
        if self.standard is not None:
            headers.append("Change")
            for row, (name, change) in zip(rows, table["change"].items(), strict=True):
                row.append("standard" if name == self.standard else _change_text(change))
        yield Heading(f"{self._title(label)} in each model")
        yield Table.of(headers, rows, left={0})
        yield from map(Paragraph, self._cautions())


def _modifiers(effect: Contrast) -> list[str]:
    """The products and varying terms that change the effect of a lone coefficient."""
    fit, used = effect._fit, np.flatnonzero(effect._multipliers[0])
    if len(used) != 1:
        return []
    term = fit.coef.index[used[0]]
    varying = fit.likelihood._engine.varying if isinstance(fit, CoxFit) else ()
    products = [name for name in fit.coef.index if set(term.split(":")) < set(name.split(":"))]
    return products + [each.name for each in varying if term in each.variables]
