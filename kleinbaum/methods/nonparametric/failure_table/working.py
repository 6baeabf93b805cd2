"""The printout and working of a failure table, and the columns with which other tables by line begin."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np

from kleinbaum._arrays import Floats
from kleinbaum.display import Block, Heading, Paragraph, Step, Table, Working, fixed, limit_headers, number
from kleinbaum.display.markup import plain
from kleinbaum.methods.nonparametric.failure_table.estimate import FailureCounts, present

COUNT_HEADERS = ("$t_{(f)}$", "$n_f$", "$m_f$", "$q_f$", "joined")


def count_headers(counts: FailureCounts) -> list[str]:
    return list(COUNT_HEADERS[: len(counts.columns)])


def count_cells(counts: FailureCounts, line: int) -> list[str]:
    return [number(values[line]) for values in counts.columns.values()]


def table_by_line(
    counts: FailureCounts,
    group: int,
    headers: Sequence[str],
    cells: Callable[[int], Sequence[object]],
    *,
    left: Collection[int] = (),
    marked: Collection[int] = (),
) -> Table:
    """A table with the row ``cells(line)`` for each of a group's lines."""
    lines = counts.lines_of(group)
    size = lines.stop - lines.start
    return Table.build(headers, size, lambda i: cells(lines.start + i), left=left, marked=marked)


def curve_table(
    counts: FailureCounts, group: int, symbol: str, columns: Mapping[str, Floats], level: float
) -> Table:
    """The counts beside a curve's ``columns``: its estimate, standard error and limits."""

    def cells(line: int) -> list[str]:
        return [*count_cells(counts, line), *(fixed(values[line]) for values in columns.values())]

    headers = [*count_headers(counts), symbol, "Std. err.", *limit_headers(level)]
    return table_by_line(counts, group, headers, cells)


def named(names: Sequence[object] | np.ndarray, most: int = 16) -> str:
    """The first few subjects, as a table's cell."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(plain, names[:most])) + rest


def members(counts: FailureCounts, line: int) -> np.ndarray:
    """The subjects in a line's risk set."""
    is_in = present(counts.data, counts.time[line]) & (counts.groups.codes == counts.line_groups[line])
    return np.asarray(counts.data.subject_names)[is_in]


def printout(counts: FailureCounts) -> Iterator[Block]:
    for group in range(len(counts.groups)):
        yield Heading(counts.groups.titled("Ordered failure times", group))
        yield table_by_line(counts, group, count_headers(counts), lambda line: count_cells(counts, line))
    yield Paragraph("$n_f$ at risk, $m_f$ failures, and $q_f$ censored before the next failure time.")


def working(counts: FailureCounts) -> Working:
    return Working("Ordered failure times", (_count(counts, group) for group in range(len(counts.groups))))


def _count(counts: FailureCounts, group: int) -> Step:
    def cells(line: int) -> list[str]:
        return [*count_cells(counts, line), named(members(counts, line), 12)]

    lines, example = range(len(counts.time))[counts.lines_of(group)], ""
    if len(lines) > 1:
        place = min(1, len(lines) - 2)
        _, at_risk, events, censored, *joined = count_cells(counts, lines[place])
        f = place + int(counts.events[lines[0]] > 0)
        example = (
            f"n_{{{f + 1}}} = {at_risk} - {events} - {censored}{''.join(f' + {j}' for j in joined)}"
            f" = {number(counts.at_risk[lines[place + 1]])}"
        )
    headers = [*count_headers(counts), "risk set $R(t_{(f)})$"]
    return Step(
        counts.groups.titled("Count at each failure time", group),
        "List the distinct failure times in order. The risk set holds everyone still followed just "
        "before that time, so it includes those who fail then and those censored then. Each row's "
        "failures and censorings leave before the next.",
        "n_{f+1} = n_f - m_f - q_f" + ("" if counts.data.entry is None else r" + \text{joined}"),
        example,
        table_by_line(counts, group, headers, cells, left={len(headers) - 1}),
    )
