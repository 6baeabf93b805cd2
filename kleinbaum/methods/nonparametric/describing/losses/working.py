"""The printout and working of survival over two periods."""

from collections.abc import Callable, Iterator
from typing import Any

from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, number, percent
from kleinbaum.methods.nonparametric.describing.losses.estimate import Imputed


def printout(counts: Imputed) -> Iterator[Block]:
    yield Heading("Survival over two periods")
    yield _rows(
        counts,
        ["$n$", "Early events", "Lost", "Proportion lost", "Late events", "Imputed events", "Survival"],
        lambda r: [
            r.n,
            r.early,
            r.lost,
            percent(r.share_lost, 0),
            r.late,
            number(r.imputed, 4),
            fixed(r.survival, 3),
        ],
    )
    if comparison := _comparison(counts):
        yield Paragraph(comparison)


def working(counts: Imputed) -> Working:
    return Working("Survival over two periods, with losses", _steps(counts))


def _rows(counts: Imputed, headers: list[str], cells: Callable[[Any], list[object]]) -> Table:
    if not counts.grouped:
        return Table.of(headers, [cells(row) for row in counts.table.itertuples()])
    return Table.of(
        ["Group", *headers], [[row.Index, *cells(row)] for row in counts.table.itertuples()], left={0}
    )


def _comparison(counts: Imputed) -> str:
    if len(counts.table) == 1:
        return ""
    return (
        f"For everyone together, survival is {fixed(counts.overall, 3)} if we impute within each group, "
        f"and {fixed(counts.pooled, 3)} if we ignore the groups."
    )


def _steps(counts: Imputed) -> Iterator[Step]:
    yield Step(
        "What we saw",
        "The lost got through the first period, and then we stopped seeing them.",
        table=_rows(
            counts,
            [
                "At the start",
                "Early events",
                "Got through",
                "Lost",
                "Stayed",
                "Late events",
                "Seen to survive",
            ],
            lambda r: [r.n, r.early, r.n - r.early, r.lost, r.stayed, r.late, r.stayed - r.late],
        ),
    )
    factor = number(counts.relative_risk)
    times = "" if counts.relative_risk == 1 else f"{factor} × "

    def imputing(r: Any) -> list[object]:
        risk = f"{number(r.late)}/{number(r.stayed)}"
        applied = "1" if counts.relative_risk * r.late_risk > 1 else times + risk
        return [
            f"{risk} = {number(r.late_risk, 4)}",
            f"{number(r.lost)} × {applied} = {number(r.imputed, 4)}",
        ]

    yield Step(
        "What we assume",
        f"Suppose that the lost went on to have {f'{factor} times the' if times else 'the same'} risk "
        f"{'of' if times else 'as'} those who stayed. The data cannot tell us whether they did.",
        table=_rows(counts, ["Late risk among stayers", "Events imputed to the lost"], imputing),
    )
    yield Step(
        "Add up the events",
        "Events that were seen and events that were imputed count alike.",
        r"S = 1 - \frac{\text{early} + \text{late} + \text{imputed}}{n}",
        table=_rows(
            counts,
            ["Events", "Survival"],
            lambda r: [
                f"{number(r.early)} + {number(r.late)} + {number(r.imputed, 4)} = {number(r.events, 5)}",
                f"1 − {number(r.events, 5)}/{number(r.n)} = {fixed(r.survival, 3)}",
            ],
        ),
        conclusion=_comparison(counts),
    )
