"""Which cells of a notebook may run unasked.

A cell runs only if we shipped it, it has not run in this kernel, each name that it reads holds what the
chapter meant it to, and it overwrites nothing of the learner's.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from kleinbaum.lab.cells import Cell, names_in

_SHOWS_PROGRESS = re.compile(r"\bkb\.(progress|review)\(")
_IS_LIVE = re.compile(r"\bkb\.(exercise|widgets|practice|self_test|project)\b|\.stepper\(")


class Plan(NamedTuple):
    """Lists of cells' ids, in the notebook's order.

    Attributes
    ----------
    run
        To run now.
    refresh
        To run whenever the notebook is returned to, since they show the learner's progress.
    waiting
        Left with their stored outputs, for want of something that may not run unasked.
    changed
        The learner's cells that would end the wait.
    everything
        What to run, from the top, if the learner agrees to that.
    """

    run: list[str]
    refresh: list[str]
    waiting: list[str]
    changed: list[str]
    everything: list[str]


def plan(
    cells: Sequence[Cell], ours: Sequence[Cell], history: Sequence[str], defined: Collection[str]
) -> Plan:
    """``history`` has the sources that the kernel has run, and ``defined`` the names that it now holds."""
    needs = _needs(ours)
    stand_ins = _stand_ins(cells, ours)
    holder = {name: source for source in history for name in _claimed(source, needs) if name in defined}
    defined, done = set(defined), list(history)
    run, refresh, waiting = [], [], []

    def is_ready(name: str, maker: str) -> bool:
        if name in names_in(maker).imported:
            return name in defined
        return name in holder and holder[name] in (maker, *(c.source for c in stand_ins.get(maker, [])))

    for cell in cells:
        names = names_in(cell.source)
        if cell.source not in needs:
            if cell.source not in history and _IS_LIVE.search(cell.source) and _edits(cell, ours):
                waiting.append(cell.id)
            continue
        variables = names.sets - names.imported
        if cell.source in done:
            done.remove(cell.source)
        elif all(is_ready(*need) for need in needs[cell.source].items()) and all(
            holder.get(name) in needs for name in variables & defined
        ):
            run.append(cell.id)
            holder |= dict.fromkeys(names.sets, cell.source)
            defined |= names.sets
        else:
            waiting.append(cell.id)
            continue
        if _SHOWS_PROGRESS.search(cell.source) and not variables:
            refresh.append(cell.id)

    makers = {maker for cell in cells for maker in needs.get(cell.source, {}).values()}
    wanted = {cell.id for maker in makers for cell in stand_ins.get(maker, [])} | set(waiting)
    changed = _with_their_needs(cells, needs, wanted) if waiting else []
    everything = [cell.id for cell in cells if cell.source in needs or cell.id in changed]
    return Plan(run, refresh, waiting, changed, everything)


def _needs(ours: Sequence[Cell]) -> dict[str, dict[str, str]]:
    """For each of our cells, the cell that makes each name that it reads. Cells go by their source."""
    needs, maker = dict[str, dict[str, str]](), dict[str, str]()
    for cell in ours:
        names = names_in(cell.source)
        needs.setdefault(cell.source, {name: maker[name] for name in names.reads if name in maker})
        maker |= dict.fromkeys(names.sets, cell.source)
    return needs


def _claimed(source: str, ours: Collection[str]) -> frozenset[str]:
    """The names that a cell which has run now holds. A learner's import is no variable of theirs."""
    names = names_in(source)
    return names.sets if source in ours else names.sets - names.imported


def _edits(cell: Cell, ours: Sequence[Cell]) -> bool:
    return any(cell.id == original.id for original in ours)


def _stand_ins(cells: Sequence[Cell], ours: Sequence[Cell]) -> dict[str, list[Cell]]:
    """For each of our cells that is gone, the learner's cells that took its place or set its names."""
    present, shipped = {cell.source for cell in cells}, {cell.source for cell in ours}
    theirs = [cell for cell in cells if cell.source not in shipped]
    found = {}
    for gone in (cell for cell in ours if cell.source not in present):
        edited, names = [cell for cell in theirs if cell.id == gone.id], names_in(gone.source).sets
        names = names.difference(*(names_in(cell.source).sets for cell in edited))
        found[gone.source] = edited + [cell for cell in theirs if names & names_in(cell.source).sets]
    return found


def _with_their_needs(cells: Sequence[Cell], ours: Collection[str], wanted: Collection[str]) -> list[str]:
    """The learner's cells among ``wanted``, and their earlier cells that make what those read."""
    found, lacking = [], set[str]()
    for cell in reversed(cells):
        names = names_in(cell.source)
        is_needed = cell.source not in ours and (cell.id in wanted or lacking & names.sets)
        lacking -= names.sets
        if is_needed:
            found.append(cell.id)
            lacking |= names.reads
    return found[::-1]
