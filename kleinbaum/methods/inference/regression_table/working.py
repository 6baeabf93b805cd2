"""A regression table as it is printed, and the way from each coefficient to its entry."""

import re
from collections.abc import Iterator, Mapping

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
    number,
    p_text,
    percent,
    significant,
)
from kleinbaum.display.blocks import indented
from kleinbaum.display.markup import plain
from kleinbaum.methods.core.tail_areas import z_for
from kleinbaum.methods.inference.regression_table.estimate import Entry, Ratios, counts
from kleinbaum.methods.inference.summary import coefficient_text, ratio_text

_NAMES = {
    "Haz. ratio": ("HR", "hazard ratio"),
    "Sub-haz. ratio": ("SHR", "subdistribution hazard ratio"),
    "Accel. factor": ("TR", "time ratio"),
    "Rate ratio": ("RR", "rate ratio"),
    "Failure OR": ("OR", "odds ratio"),
    "Odds ratio": ("OR", "odds ratio"),
}


def kinds(table: Ratios) -> dict[str, tuple[str, str]]:
    """The abbreviation and the name of each model's ratio."""
    return {name: _NAMES.get(own[0].fit.ratio_name, ("Ratio", "ratio")) for name, own in table.models.items()}


def variable_name(table: Ratios, variable: str, labels: Mapping[str, str]) -> str:
    """A column or a term in words. It is the user's text."""
    if variable in labels:
        name = labels[variable]
    elif any(variable in model.data.frame for own in table.models.values() for model in own):
        name = variable
    else:
        parts = (
            re.fullmatch(r"(?:C\((.*?)[,)].*?|(.*?))(?:\[(?:T\.)?(.*)\])?", part)
            for part in variable.split(":")
        )
        name = " × ".join(_part(found, labels) for found in parts if found)
    return f"{name}, per {number(table.per[variable])}" if variable in table.per else name


def _part(found: re.Match[str], labels: Mapping[str, str]) -> str:
    name = (found[1] or found[2] or "").strip("`")
    if spline := re.fullmatch(r"(?:ns|bs|cr|cs|cc)\((.*?)[,)].*", name):
        name = f"{labels.get(spline[1].strip('`'), spline[1])}, spline"
    return labels.get(name, name) + (f" = {found[3]}" if found[3] else "")


def level_name(table: Ratios, variable: str, level: object) -> str:
    meanings = (model.data.labels.get(variable, {}) for own in table.models.values() for model in own)
    return next((known[level] for known in meanings if level in known), plain(level))


def printout(table: Ratios, labels: Mapping[str, str]) -> Iterator[Block]:
    headers, rows = ["Characteristic", "Subjects", "Events"], list[list[str | None]]()
    for name, (short, _) in kinds(table).items():
        heading = f"{label(name)} {short}" if name else short
        headers += [f"{heading} ({percent(table.level)} CI)", "$P$"]
    for variable, levels in table.lines.items():
        title = Markup(f"**{label(variable_name(table, variable, labels))}**")
        if None not in levels:
            rows.append([title, *[None] * (len(headers) - 1)])
        for level, last in levels.items():
            cells = [cell for own in table.entries.values() for cell in _cells(own.get((variable, level)))]
            name = title if level is None else indented(level_name(table, variable, level))
            rows.append([name, number(last.subjects, 4), number(last.events, 4), *cells])
    words = " and ".join(dict.fromkeys(f"{long}s" for _, long in kinds(table).values()))
    yield Heading(words.capitalize())
    yield Table.of(headers, rows, left={0}, most=len(rows) + 9)
    yield Paragraph(" ".join(_notes(table)))


def _cells(entry: Entry | None) -> list[str | None]:
    if entry is None:
        return [None, None]
    if entry.kind != "ratio":
        words = {"reference": "1 (reference)", "infinite": "not estimable", "curve": "curve"}[entry.kind]
        return [words, p_text(entry.p_value, 3) if entry.kind == "curve" else None]
    # Enough decimals to tell the limits apart, as for a ratio per year of age.
    decimals = next((d for d in range(2, 7) if entry.upper - entry.lower >= 4 * 10.0**-d), 7)
    ratio, lower, upper = (
        fixed(value, decimals) if 0.1 <= value < 100 else significant(value, 2)
        for value in (entry.ratio, entry.lower, entry.upper)
    )
    return [f"{ratio} ({lower} to {upper})", p_text(entry.p_value, 3)]


def _notes(table: Ratios) -> Iterator[str]:
    yield (
        "".join(f"{short}: {long}. " for short, long in dict.fromkeys(kinds(table).values()))
        + "CI: confidence interval."
    )
    sizes = {name: sorted({counts(model.data) for model in own}) for name, own in table.models.items()}
    models = [model for own in table.models.values() for model in own]
    if len({size for own in sizes.values() for size in own}) > 1:
        for name, found in sizes.items():
            subjects, events = (
                " to ".join(dict.fromkeys(number(f(v), 4) for f in (min, max)))
                for v in zip(*found, strict=True)
            )
            yield f"{label(name)}: {subjects} subjects, {events} events."
        yield "The models use different subjects, which can itself move a ratio."
        yield "The counts are the last model's."
    for name, own in table.models.items():
        if len(own) > 1:
            yield f"{label(name)} ratios come from {len(own)} separate models."
    if any(model.data.weights is not None for model in models):
        yield "Counts are weighted."
    lines = table.lines
    if any(
        None in levels and levels[None].kind == "ratio" and name not in table.per
        for name, levels in lines.items()
    ):
        yield "A continuous variable's ratio is per unit, unless stated."
    if any(entry.kind == "curve" for levels in lines.values() for entry in levels.values()):
        yield "A curve has no single ratio; its $P$ is from the Wald test of the whole term."
    if any(":" in name and name not in model.data.frame for model in models for name in model.fit.coef.index):
        yield (
            "With an interaction term, a variable's own ratio holds where the other is 0 or at its reference "
            "level, and the interaction's row is a ratio of ratios."
        )
    if any(model.fit.varying for model in models):
        yield "With a time-varying term, a variable's own ratio holds only where that term is 0."


def working(table: Ratios, labels: Mapping[str, str]) -> Working:
    steps, z = [], fixed(z_for(table.level), 3)
    for name, entries in table.entries.items():
        rows = [
            [
                line_name(table, entry, labels),
                *map(coefficient_text, (entry.coef, entry.se)),
                *map(ratio_text, (entry.ratio, entry.lower, entry.upper)),
            ]
            for entry in entries.values()
            if entry.kind == "ratio"
        ]
        steps.append(
            Step(
                f"From coefficients to ratios{': ' if name else ''}{label(name)}",
                "Find the confidence limits on the log scale, and exponentiate last. A reference level has "
                "no coefficient, so its ratio is 1. For a ratio per $c$ units, the coefficient and its "
                "standard error have been multiplied by $c$.",
                [
                    r"\text{ratio} = e^{\hat\beta}",
                    rf"\text{{CI}} = \exp(\hat\beta \pm {z} \times \text{{SE}})",
                ],
                table=Table.of(["Line", r"$\hat\beta$", "SE", "Ratio", "Lower", "Upper"], rows, left={0}),
            )
        )
    return Working("A table of ratios", steps)


def line_name(table: Ratios, entry: Entry, labels: Mapping[str, str]) -> str:
    name = variable_name(table, entry.variable, labels)
    return name if entry.level is None else f"{name}: {level_name(table, entry.variable, entry.level)}"
