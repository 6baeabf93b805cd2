"""The printouts of several models side by side, and how to judge them."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from kleinbaum.display import (
    Block,
    Heading,
    Page,
    Paragraph,
    Step,
    Table,
    Working,
    fixed,
    label,
    percent,
    shown_digits,
)
from kleinbaum.display.blocks import MOST_ROWS
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.inference.comparison.estimate import Effects, modifiers
from kleinbaum.methods.inference.summary import coefficient_text, ratio_table, ratio_text, wald_table

_MOST_NAMED = 6


def printout(effects: Effects) -> Iterator[Block]:
    table, front = effects.table, {"Model": list(effects.sums)}
    after = {"Width": [ratio_text(width) for width in table["width"]]}
    if effects.standard is not None:
        changes = table["change"].items()
        after["Change"] = ["standard" if name == effects.standard else _change_text(c) for name, c in changes]
    yield Heading(f"{title(effects, label)} in each model")
    yield ratio_table(
        front, table, level=effects.level, ratio=effects.ratio_name, after=after, most=MOST_ROWS
    )
    yield from map(Paragraph, _cautions(effects))


def summary(effects: Effects, level: float) -> Page:
    """Every coefficient of every model in one printout, with the log likelihoods."""
    fits = {name: effect.fit for name, effect in effects.sums.items()}
    tables = {name: wald_table(fit.coef, fit.se, level) for name, fit in fits.items()}
    front: dict[str, list[object]] = {"Model": [], "Term": [], r"$\ln L$": []}
    for name, fit in fits.items():
        loglik, gaps = fit.loglik, [None] * (len(fit.coef) - 1)
        front["Model"] += [name, *gaps]
        front["Term"] += list(fit.coef.index)
        front[r"$\ln L$"] += [None if loglik is None else fixed(loglik, 3), *gaps]
    table = ratio_table(front, pd.concat(tables), 2, ratio=effects.ratio_name, level=level)
    return Page(Heading("The models side by side"), table)


def working(effects: Effects) -> Working:
    """Each ratio, its change from the standard, and the width of its interval."""
    steps = [_ratio_step(effects), *([_change_step(effects)] if effects.standard is not None else [])]
    return Working(f"{title(effects, label)} in each model", [*steps, _width_step(effects)])


def title(effects: Effects, protect: Callable[[str], str]) -> str:
    name = effects.ratio_name.replace("Haz.", "Hazard").replace("haz.", "hazard")
    return name if effects.term is None else f"{name} of {protect(effects.term)}"


def _ratio_step(effects: Effects) -> Step:
    rows = []
    for (name, effect), row in zip(effects.sums.items(), effects.table.itertuples(), strict=True):
        others = list(effect.fit.coef.index[effect.multipliers[0] == 0].difference(["Intercept"], sort=False))
        beside = ", ".join(others[:_MOST_NAMED]) + (", …" if len(others) > _MOST_NAMED else "") or "none"
        rows.append([name, beside, *shown_digits(np.exp, [row.coef], ratio_text), ratio_text(row.ratio)])
    return Step(
        "Read the same effect from each model",
        "A coefficient is adjusted for whatever else its model holds.",
        r"\text{ratio} = e^{\hat\beta}",
        table=Table.of(["Model", "Other terms", r"$\hat\beta$", effects.ratio_name], rows, left={0, 1}),
        conclusion=" ".join(_cautions(effects)),
    )


def _change_step(effects: Effects) -> Step:
    table, rows = effects.table, []
    for name, row in table.drop(effects.standard).iterrows():
        pair = [row["ratio"], table["ratio"][effects.standard]]
        own, gold = shown_digits(lambda a, b: a / b - 1, pair, _change_text)
        rows.append([name, f"({own} − {gold}) / {gold}", _change_text(row["change"])])
    return Step(
        "Judge confounding",
        f"Measure each ratio from that of the standard, {label(effects.standard)}. If leaving a covariate "
        "out moves the ratio enough to matter, keep it in. This is a judgement, not a test: the "
        "covariate's own P-value does not decide it.",
        r"\text{change} = \frac{\text{ratio} - \text{standard}}{\text{standard}}",
        table=Table.of(["Model", "Arithmetic", "Change"], rows, left={0}),
    )


def _width_step(effects: Effects) -> Step:
    rows = [
        [row.Index, coefficient_text(row.se), *map(ratio_text, (row.lower, row.upper, row.width))]
        for row in effects.table.itertuples()
    ]
    return Step(
        "Judge precision",
        "Among the models that are free of confounding, a narrower interval is better. A narrow interval "
        "around the wrong value is no gain.",
        [
            rf"\text{{CI}} = \exp(\hat\beta \pm {fixed(z_for(effects.level), 3)} \times \text{{SE}})",
            r"\text{width} = \text{upper} - \text{lower}",
        ],
        table=Table.of(["Model", "SE", "Lower", "Upper", "Width"], rows, left={0}),
    )


def _cautions(effects: Effects) -> Iterator[str]:
    for (name, effect), infinite in zip(effects.sums.items(), effects.infinite, strict=True):
        if infinite:
            yield f"**In {label(name)} the coefficient is infinite: its row means nothing.**"
        elif effect.sides is None and (products := modifiers(effect)):
            terms = ", ".join(f"`{label(product)}`" for product in products[:_MOST_NAMED])
            yield f"In {label(name)} the effect also depends on {terms}: this row is only one part of it."
    if len(set(effects.kinds.values())) > 1:
        kinds = "; ".join(f"{label(name)}, {kind.lower()}" for name, kind in effects.kinds.items())
        yield f"The ratios are of different kinds: {kinds}."
    subjects = {name: e.fit.subjects for name, e in effects.sums.items()}
    if len(set(subjects.values())) > 1:
        counts = "; ".join(f"{label(name)}, {count:,}" for name, count in subjects.items())
        yield f"The models have different numbers of subjects ({counts}), which can itself move a ratio."


def _change_text(change: float) -> str:
    return ("+" if round(change, 3) > 0 else "") + percent(change, 1)
